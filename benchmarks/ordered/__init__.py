"""The speed-up of ordered tasks over plain sequential code."""
