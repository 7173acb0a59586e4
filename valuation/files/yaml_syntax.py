"""Where YAML trips up those who write it by hand: tabs, and backslashes in double quotes."""

import re

import yaml

_INDENTATION = re.compile(r"(?m)^[ \t]+(?=[^\s#])")
_DRIVE = r'"[A-Za-z]:\\(?!\\)'
_PATH = re.compile(rf'{_DRIVE}|".*\.(?:csv|tsv|txt|gz|xml|xls[xm]?|parquet|pq|rpt|pro)"$', re.I)


class _TabLoader(yaml.BaseLoader):
    """YAML lets a tab separate as a space does, but not indent. PyYAML allows neither."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._indenting = {i for found in _INDENTATION.finditer(text) for i in range(*found.span())}

    def peek(self, index: int = 0) -> str:
        """The scanner decides by this, but copies values from the text, so they keep their tabs."""
        character: str = super().peek(index)
        if character == "\t" and (self.flow_level or self.index + index not in self._indenting):
            return " "
        return character


def loader_for(text: str) -> type[yaml.BaseLoader]:
    return _TabLoader if "\t" in text else yaml.BaseLoader


def check_paths(text: str) -> None:
    r"""In "C:\tables\new.csv" every escape is valid, and the path holds a tab and a line break."""
    if "\\" not in text:
        return
    for token in yaml.scan(text, Loader=loader_for(text)):
        if isinstance(token, yaml.ScalarToken) and not token.value.isprintable():
            written = text[token.start_mark.index : token.end_mark.index]
            if "\\" in written and _PATH.match(written):
                raise yaml.MarkedYAMLError(problem="an escape", problem_mark=token.start_mark)


def explained(error: yaml.MarkedYAMLError, text: str) -> tuple[str, str]:
    """The problem and its mend."""
    problem = error.problem or error.context or ""
    if problem.startswith(r"found character '\t'"):
        return "this line is indented with a tab, which YAML does not allow", "Indent with spaces"
    start = error.context_mark.index if error.context_mark else len(text)
    if "escape" in problem or re.match(_DRIVE, text[start:]):
        return (
            "inside double quotes a backslash starts an escape, so a Windows path is misread",
            "Put the value in single quotes, or write / for each backslash",
        )
    return (
        f"this is not valid YAML ({problem})",
        "Indent with spaces, put a space after each colon, and close brackets and quotes",
    )
