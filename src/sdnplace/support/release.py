"""The version of this release, which each plan records."""

VERSION = "0.4.0"
