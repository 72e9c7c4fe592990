"""What every other part uses: errors, units, masks, traces, notices and progress. Nothing here reads or writes."""
