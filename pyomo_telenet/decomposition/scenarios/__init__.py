"""Programs whose blocks are scenarios, which share only the variables of a first stage."""
