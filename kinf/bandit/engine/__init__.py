"""The compiled simulator. `driver.play` is its one entry point."""
