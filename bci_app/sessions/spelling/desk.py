"""One person's text, words and phrases: what a key does to them, and keeping them safe."""

from collections.abc import Callable

from bci_app.sessions.spelling.alphabet import Alphabet
from bci_app.sessions.spelling.document import Document, Draft
from bci_app.sessions.spelling.keys import SAVE_PHRASE, SPEAK, UNDO, Key
from bci_app.sessions.spelling.own_words import OwnWords
from bci_app.sessions.spelling.prediction import NO_FORECAST, Predictor
from bci_app.sessions.spelling.stock import Stock, take_stock
from bci_app.storage.phrases import MAX_PHRASE_LENGTH, MAX_PHRASES, starter_phrases
from bci_app.storage.writing import SavedText, WritingFolder
from stimuli.errors import BciError


class Desk:
    """A practice folder starts empty and learns nothing. With no folder, nothing is saved either.

    `speak` says a text without waiting, and gives False where there is no voice.
    `tell` hears when saving starts to fail.
    """

    def __init__(
        self,
        alphabet: Alphabet,
        folder: WritingFolder | None = None,
        *,
        predicts: bool = True,
        speak: Callable[[str], bool] | None = None,
        tell: Callable[[str], None] | None = None,
    ) -> None:
        self._alphabet, self._folder, self._speak, self._tell = alphabet, folder, speak, tell
        self._own = own = folder if folder and not folder.practice else None
        language = alphabet.language
        saved = own.load_text() if own else SavedText()
        self.document = Document(Draft(saved.text, saved.spaced))
        self._phrases = own.load_phrases(language) if own else starter_phrases(language)
        words = OwnWords(own.load_words(language) if own and predicts else None)
        self._predictor = Predictor(language, words) if predicts else None
        self.predicts = predicts
        self.trouble = ""  # for the screen, while saving fails

    def stock(self, n_words: int) -> Stock:
        draft = self.document.draft
        forecast = self._predictor.forecast(draft, n_words) if self._predictor else NO_FORECAST
        return take_stock(draft, forecast, self._alphabet, self._phrases)

    def press(self, key: Key) -> str:
        """Do what `key` does. Gives what the person should be told, if the text does not show it."""
        old = self.document.draft
        if key == UNDO:
            self.document.undo()
        else:
            self.document.edit(key.applied(self.document))
        new = self.document.draft
        if new != old:
            self._saving(lambda: self._save(old, new))
        if key == SAVE_PHRASE:
            return self._add_phrase(new.last_sentence)
        if key == SPEAK or key.kind == "phrase":
            if not new.last_line:
                return "There is nothing to speak yet."
            if self._speak and not self._speak(new.last_line):
                return "This computer has no voice."
        return ""

    def _save(self, old: Draft, new: Draft) -> None:
        own = self._predictor.own if self._predictor and self._own else None
        learnt = own and own.follow(old.cleared + old.shown, new.cleared + new.shown)
        if folder := self._folder:
            folder.save_text(SavedText(text=new.text, spaced=new.spaced))
            if own and learnt:
                folder.save_words(self._alphabet.language, own.counts())

    def _add_phrase(self, phrase: str) -> str:
        if not phrase or len(phrase) > MAX_PHRASE_LENGTH:
            return f"Write a sentence of up to {MAX_PHRASE_LENGTH} characters first."
        if phrase in self._phrases:
            return "That phrase is saved already."
        if len(self._phrases) >= MAX_PHRASES:
            return f"There are {MAX_PHRASES} phrases already. Ask someone to remove one."
        self._phrases.append(phrase)
        if own := self._own:
            self._saving(lambda: own.save_phrases(self._alphabet.language, self._phrases))
        return f"Saved the phrase “{phrase}”"

    def _saving(self, save: Callable[[], None]) -> None:
        # A full disk must not take a person's voice away.
        try:
            save()
            self.trouble = ""
        except BciError as error:
            if self._tell and not self.trouble:
                self._tell(f"Warning: {error}")
            self.trouble = "The text cannot be saved."
