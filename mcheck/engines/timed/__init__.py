"""The engine that searches zones of pending times, so that a long delay costs no more than a short one."""
