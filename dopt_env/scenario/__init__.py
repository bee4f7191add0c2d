"""What a team is: robots, costs, graph and events, and how they are read and checked."""
