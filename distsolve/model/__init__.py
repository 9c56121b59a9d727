"""Models as users state them, and the integer cost networks that algorithms work on."""
