"""When an arm's index first falls below a level: walks, and what carries them on."""
