"""The links in packed form, and the compiled kernel that pushes rank along them."""
