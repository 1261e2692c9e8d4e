"""Every claim that the scorecard tests, by topic, in the order of the paper."""

from densenet_lib.paper.claims import (
    closed_forms,
    density,
    interference_lemma,
    mixes,
    power,
    structure,
    table_rows,
    urban,
    validation,
)

TOPICS = (
    interference_lemma.TOPIC,
    closed_forms.TOPIC,
    structure.TOPIC,
    validation.TOPIC,
    density.TOPIC,
    urban.TOPIC,
    mixes.TOPIC,
    table_rows.TOPIC,
    power.TOPIC,
)
