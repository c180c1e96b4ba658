"""Deciding which free text is still true after the pixels have moved.

Programs record the size and place of pixels in captions and in GDAL's items, under any name. So
text is kept only if every number in it is known to be about something else.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

#: A setting is harmless if the last word of its name is one of these, as in ``CLOUD_COVER``.
_LAST_WORDS = frozenset({
    # When.
    "date", "time", "datetime", "timestamp", "year", "month", "day", "doy", "epoch", "period",
    "duration", "created", "modified", "acquired", "calendar",
    # Who, and with what.
    "author", "creator", "contact", "email", "institution", "copyright", "license", "licence",
    "credit", "citation", "references", "doi", "url", "history", "software", "version",
    "baseline", "conventions", "sensor", "instrument", "platform", "satellite", "spacecraft",
    "mission", "orbit", "exposure", "aperture", "f", "iso", "temperature",
    # What.
    "id", "uuid", "identifier", "name", "title", "product", "project", "collection", "zone", "crs",
    "epsg", "datum", "cover", "percentage", "quality",
    # What the values stand for.
    "gain", "wavelength", "fwhm", "bandwidth", "frequency", "irradiance", "reflectance",
    "radiance", "zenith", "legend", "classes",
})  # fmt: skip
#: It is also harmless if its name starts like this, as ``SUN_ELEVATION`` does.
_FIRST_WORDS = re.compile(
    r"(time|temporal|date|spectral|radiometric|wavelength|radiance|reflectance|quantification"
    r"|sun|solar|cloud coverage|class|flag|valid (min|max|range)|nodata|fill value|missing value"
    r"|scale factor|add offset|netcdf dim|processing level|mgrs"
    # These only as the whole name: PIXELS_PER_UNIT and RESOLUTION_BAND_1 are not harmless.
    r"|(units?|band|channel|tile|source)$)\b"
)
#: The domains of GDAL's items whose every item ties the pixels to places.
_GEOMETRIC_DOMAINS = ("RPC", "GEOLOCATION")

_UNIT_OF_LENGTH = (
    r"(?:px|pix|pixels?|voxels?|cells?|rows?|columns?|lines?|samples?|dpi|ppi|x|by|ft|feet|inch\w*"
    r"|[nuµμmck]?m|microns?|\w*met(?:er|re)s?|deg\w*|arc\w*)\b|[°\"'\u00d7\u00c5]"
)
_HARMLESS_NUMBER = re.compile(
    rf"""
      \b\d{{4}}([-:/])\d\d\1\d\d(?:T[\d:.+Z-]+)? | \b\d\d?([-./])\d\d?\2\d{{4}}\b  # A date.
    | \b\d\d?:\d\d(?::\d\d(?:\.\d+)?)?\b                             # A time of day.
    | \b(?:v|version[ ])\d[\d.]* | \b\d+\.\d+\.\d[\d.]*              # A version.
    | \b(?:created|written|generated)[ ](?:by|with)[ ][^\d\n]{{1,40}}\d[\d.]*
    | \b[^\W\d]\w*(?:-\w+)*                                          # A name, such as IMG_0042.
    | \b\d+(?:st|nd|rd|th|s|D|-bit|MEDIA)\b                          # 3rd, 1990s, 3D, 100MEDIA.
    # A whole number in a sentence, unless it is a length.
    | (?: ^ | (?<=[^\W\d][ ]) | (?<=[^\W\d][,.][ ]) | (?<=[\#\u00a9]) | (?<=[)\u00a9][ ]) )
      \d+ (?: -\d+ )? (?! [.,]?\w | [ -]?(?:{_UNIT_OF_LENGTH}) )
    """,
    re.IGNORECASE | re.VERBOSE,
)


#: A whole number that is a length or a scale by the word before it, as in "width 512".
_NAMED_LENGTH = re.compile(
    r"\b(?:width|height|size|resolution|scale|spacing|pitch|step|binning|zoom|origin|offset"
    r"|rows|columns|mpp|gsd|dpi|ppi)(?:[ ](?:is|was|of))?[ _]?\d",
    re.IGNORECASE,
)


def _is_harmless_name(name: str) -> bool:
    """Whether a setting of this name is known to say nothing of the pixels' size or place."""
    # netCDF's attributes come as "variable#attribute".
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name.rpartition("#")[2])
    phrase = " ".join(words).lower()
    return bool(words) and (words[-1].lower() in _LAST_WORDS or bool(_FIRST_WORDS.match(phrase)))


def _has_only_harmless_numbers(text: str) -> bool:
    """Whether every digit belongs to a date, a version, a name or a count in a sentence."""
    return not (_NAMED_LENGTH.search(text) or re.search(r"\d", _HARMLESS_NUMBER.sub("", text)))


def caption_survives(text: str) -> bool:
    """Whether a caption, which may be a list of settings, is known to stay true."""
    for part in re.split(r"[\n\r|;]", text):
        # One name and one value, in which a colon can only be that of a time.
        setting = re.fullmatch(r"([\w ]+)[=:]((?:[^=:]|:(?=\d))*)", part)
        if not (setting and _is_harmless_name(setting[1])) and not _has_only_harmless_numbers(part):
            return False
    return True


def item_survives(attributes: Mapping[str, str], text: str) -> bool:
    """Whether one of GDAL's items is known to stay true."""
    if attributes.get("domain") in _GEOMETRIC_DOMAINS:
        return False
    # Those with a role are a band's name, unit or colour.
    if "role" in attributes or _is_harmless_name(attributes.get("name", "")):
        return True
    # After the sign, a leading number is a setting's value and no count in a sentence.
    return _has_only_harmless_numbers(f"={text}")
