"""Climate over a region, from stations and elevation. Arrays go in and come out, with months along the first axis."""
