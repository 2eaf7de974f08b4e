"""The merge of platoon A, in lane 2, into platoon B, in lane 1."""
