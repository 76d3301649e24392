"""Words that have an exact sense in a report of research: "significant" there says that a test was passed."""

import re

_STATISTICS = re.compile(
    r"""\b(?:
        [pr]\ ?[<>=≤≥]\ ?-?\d{0,2}\.\d | p[-\ ]values? | %\ ?CI | confidence\ intervals? | (?:odds|hazard|risk)\ ratios?
        | statistical(?:ly|\ (?:test|analys)\w*) | null\ hypothes[ie]s | (?:uni|multi)varia(?:te|ble) | regression
        | anova | t[-\ ]tests? | chi[-\ ]squared? | meta-analys[ie]s | sample\ sizes? | standard\ deviations?
        | randomi[sz]ed | placebo | cohorts? | (?:control|treatment|between\ (?:the\ )?(?:two\ )?)\ ?groups?
        | (?:with|and|than|healthy|matched)\ controls | (?:this|our|present|prospective|retrospective)\ study
        | (?:differed|correlated?)\ significantly | significantly\ (?:associated|correlated) | no\ significant
    )""",
    re.IGNORECASE | re.VERBOSE,
)
_WORDS = re.compile(
    r"\b(?:(?:in)?significan(?:ce|t|tly)|efficacy|effectiveness|symptom|severe|serious|normal|analysis|suggest)\b"
)


def reports_research(text: str) -> bool:
    return bool(_STATISTICS.search(text))


def is_research_word(lemma: str) -> bool:
    return bool(_WORDS.search(lemma))
