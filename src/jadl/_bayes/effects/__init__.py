"""What differs between conditions within a component's window, from the averages at its site."""
