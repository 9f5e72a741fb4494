"""What each cell can do with the events of its timetable, worked out once for cells that are alike."""
