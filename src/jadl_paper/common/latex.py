"""Tables for a manuscript. They need the package booktabs, and no other."""

MOST_COLUMNS = 9  # of numbers, in the 345 points of an article's line
SPECIAL = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
SPECIAL |= {
    letter: f"$\\{name}$" for letter, name in zip("αβγδεζηθικλμνξπρστ", GREEK.split(), strict=True)
}


def escaped(text: str) -> str:
    return text.translate(str.maketrans(SPECIAL))


def booktabs(header: list[str], groups: list[tuple[str, list[list[str]]]]) -> str:
    """Each group has a title and rows. Columns that would not fit go on in a block below."""
    width = min(len(header) - 1, MOST_COLUMNS)
    lines = [r"{\setlength{\tabcolsep}{3.5pt}%", rf"\begin{{tabular}}{{@{{}}l{'r' * width}@{{}}}}"]

    def line(row: list[str], start: int) -> str:
        return " & ".join([row[0], *row[start : start + width]]) + r" \\"

    for start in range(1, len(header), width):
        lines += [r"\toprule", line(header, start)]
        for title, rows in groups:
            lines += [
                r"\midrule",
                rf"\multicolumn{{{width + 1}}}{{@{{}}l}}{{\textit{{{title}}}}} \\",
            ]
            lines += [line(row, start) for row in rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}}", ""])
