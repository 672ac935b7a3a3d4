"""The page's tabs, the controls of a replay, and the widgets that they share."""
