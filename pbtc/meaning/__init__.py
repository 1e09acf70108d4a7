"""The reference semantics: interprets a program without gates, to check its circuit against."""
