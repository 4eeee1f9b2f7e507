"""Saved phrases: a TOML file that the speller adds to and a carer can edit."""

import json
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from bci_app.storage.files import replacing
from stimuli.layout import Frozen
from stimuli.presets import load_preset

MAX_PHRASES, MAX_PHRASE_LENGTH = 30, 80

_STARTERS = {
    "en": "Yes|No|Thank you|I need help|I am in pain|I am thirsty|Please move me|Please wait, I am writing",
    "de": "Ja|Nein|Danke|Ich brauche Hilfe|Ich habe Schmerzen|Ich habe Durst|Bitte warten, ich schreibe",
    "es": "Sí|No|Gracias|Necesito ayuda|Tengo dolor|Tengo sed|Espera, estoy escribiendo",
    "fr": "Oui|Non|Merci|J'ai besoin d'aide|J'ai mal|J'ai soif|Attendez, j'écris",
    "it": "Sì|No|Grazie|Ho bisogno di aiuto|Ho dolore|Ho sete|Aspetta, sto scrivendo",
    "nl": "Ja|Nee|Dank je|Ik heb hulp nodig|Ik heb pijn|Ik heb dorst|Wacht even, ik schrijf",
    "pt": "Sim|Não|Preciso de ajuda|Tenho dores|Tenho sede|Espere, estou a escrever",
}


def _one_line(phrase: str) -> str:
    phrase = " ".join(unicodedata.normalize("NFC", phrase).split())
    if hidden := [character for character in phrase if unicodedata.category(character) == "Cc"]:
        raise ValueError(f"it holds the control character U+{ord(hidden[0]):04X}. Remove it.")
    if not 0 < len(phrase) <= MAX_PHRASE_LENGTH:
        raise ValueError(f"it has {len(phrase)} characters. Give 1 to {MAX_PHRASE_LENGTH}.")
    return phrase


class _PhraseFile(Frozen):
    version: Literal[1]
    phrases: list[Annotated[str, AfterValidator(_one_line)]] = Field(max_length=MAX_PHRASES)


def starter_phrases(language: str) -> list[str]:
    return _STARTERS[language].split("|") if language in _STARTERS else []


def read_phrases(path: Path) -> list[str]:
    return list(dict.fromkeys(load_preset("phrase", path, _PhraseFile).phrases))


def write_phrases(path: Path, phrases: Sequence[str]) -> None:
    # A JSON string is a TOML string. Pasted control characters would make the file unreadable.
    shown = ["".join(c for c in phrase if unicodedata.category(c) != "Cc") for phrase in phrases]
    quoted = [json.dumps(phrase, ensure_ascii=False) for phrase in shown if phrase.strip()]
    lines = ["version = 1", "phrases = [", *(f"    {phrase}," for phrase in quoted), "]\n"]
    with replacing(path) as file:
        file.write("\n".join(lines).encode())
