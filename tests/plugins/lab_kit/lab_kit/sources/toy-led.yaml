description: A made-up source, for testing plug-ins
figures:
  peaks: [[1550, 80, 1]]
