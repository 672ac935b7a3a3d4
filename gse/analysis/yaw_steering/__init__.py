"""The observed attitude of a Jason satellite against its nominal one."""
