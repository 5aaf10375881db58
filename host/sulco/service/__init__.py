"""The running loop that joins the controller to the nodes."""
