"""Speed and size beside other tools, on real data. Every timed answer is also checked."""
