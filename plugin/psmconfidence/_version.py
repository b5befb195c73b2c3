VERSION = "0.3.0"
# Of the files that the tools write. tests/releases holds samples of each.
FORMAT_VERSION = 3
