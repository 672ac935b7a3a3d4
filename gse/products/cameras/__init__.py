"""Star camera processing from Level-1A to Level-1B, after Bandikova (2015), chapter 5."""
