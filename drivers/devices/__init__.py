"""One folder for each device model: its settings, codec, driver and emulator."""
