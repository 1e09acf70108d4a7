"""Writing a scan's rows as CSV as its points finish, to a stream or to a resumable file."""
