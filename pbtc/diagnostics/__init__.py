"""What pbtc tells a user: errors and warnings with source locations, progress, and commands."""
