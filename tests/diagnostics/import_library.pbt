import std.yuong
