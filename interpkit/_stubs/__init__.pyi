# Generated from the source by `nox -s stubs`. Do not edit.
