"""A small experiment as one list of gates, and the passes that shorten it."""
