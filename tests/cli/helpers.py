import re

_READ = re.compile(r"^ckp: note: \S+ [\d,]+ items? .*\n", re.MULTILINE)


def unusual(err):
    """Standard error without each file's line on what was read, unless that holds a warning."""
    return _READ.sub("", err)
