"""What the simulators share: a loopback server, injected faults and an analyser's optics."""
