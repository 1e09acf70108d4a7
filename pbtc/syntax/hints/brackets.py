"""Finds the unbalanced bracket behind a syntax error."""

from pbtc.diagnostics.errors import Diagnostic, Note
from pbtc.syntax.words import Word, syntax_error

CLOSERS = {"(": ")", "[": "]", "{": "}"}


def bracket_error(words: list[Word], at: int) -> Diagnostic | None:
    """The unbalanced bracket, if any, in a declaration whose parse stopped at `words[at]`."""
    opened: list[Word] = []
    misaligned: tuple[Word, Word] | None = None
    for place, word in enumerate(words):
        if word.text in CLOSERS:
            opened.append(word)
        elif word.text in CLOSERS.values():
            if not opened:
                return _stray(word, misaligned) if place == at else None
            opener = opened.pop()
            if CLOSERS[opener.text] != word.text:
                return (
                    _mismatched(opener, word, place == at) if _open_at(opener, words, at) else None
                )
            if word.text == "}" and word.starts_line and word.indent != opener.indent:
                misaligned = misaligned or (opener, word)
    opened = [opener for opener in opened if _open_at(opener, words, at)]
    if not opened:
        return None
    if opened[-1].text != "{":
        return _unclosed(opened[-1])
    if at < len(words):
        return None
    if misaligned and misaligned[1].indent < misaligned[0].indent:
        note = Note("by its indentation, this `}` ends an outer block", misaligned[1].span)
        return _unclosed(misaligned[0], note)
    return _unclosed(opened[-1])


def _open_at(opener: Word, words: list[Word], at: int) -> bool:
    return at == len(words) or opener.span.start < words[at].span.start


def _unclosed(opener: Word, *notes: Note) -> Diagnostic:
    message = f"this {opener.quoted} is never closed"
    return syntax_error(opener.span, message, f"add `{CLOSERS[opener.text]}`", *notes)


def _mismatched(opener: Word, closer: Word, stopped_here: bool) -> Diagnostic | None:
    if opener.text == "{":
        return _stray(closer, None) if stopped_here else None
    if closer.text == "}" or not stopped_here:
        return _unclosed(opener)
    message = f"expected `{CLOSERS[opener.text]}`, found {closer.quoted}"
    note = Note(f"the {opener.quoted} that is still open is here", opener.span)
    return syntax_error(closer.span, message, None, note)


def _stray(closer: Word, misaligned: tuple[Word, Word] | None) -> Diagnostic:
    notes = []
    if misaligned and closer.text == "}":
        notes.append(Note("this `}` is not indented like its `{`", misaligned[1].span))
    message = f"this {closer.quoted} closes nothing"
    hint = "remove it, or add the opening bracket"
    return syntax_error(closer.span, message, hint, *notes)
