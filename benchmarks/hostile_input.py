"""Times marking, streaming and detection, in processor seconds, on inputs that could make a scanner slow."""

import time
from collections.abc import Callable

from safeseal_hf import SafeSealDetector, SafeSealKey, SafeSealWatermarker

SIZES = (50_000, 200_000)
INPUTS: dict[str, Callable[[int], str]] = {
    "no space": lambda size: "a" * size,
    "open quotes": lambda size: "“a " * (size // 3),
    "straight quotes": lambda size: '"' * size,
    "backticks": lambda size: "a `` b ` c ```" * (size // 14),
    "open tags": lambda size: "<a " * (size // 3),
    "line breaks": lambda size: "\n" * size,
    "nested JSON": lambda size: '{"a":[' * (size // 8) + "]}" * (size // 8),
    "German run-on": lambda size: "und wir nutzen die Daten oft für die Modelle, " * (size // 46),
    "French lines": lambda size: "- Voici un exemple pour les tests\n" * (size // 34),
    "Spanish lists": lambda size: "Hay que usar tablas, listas y gráficos para los datos. " * (size // 55),
}


def main() -> None:
    key, marker, detector = SafeSealKey.generate(), SafeSealWatermarker(), SafeSealDetector.from_scheme("v1")
    calls: dict[str, Callable[[str], object]] = {
        "mark": lambda text: marker.mark(text, key),
        "stream": lambda text: list(marker.stream((text[at : at + 4] for at in range(0, len(text), 4)), key)),
        "detect": lambda text: detector.detect(text, key),
    }
    marker.mark("Many people often try.", key)
    for name, make in INPUTS.items():
        for title, call in calls.items():
            seconds = []
            for size in SIZES:
                text, started = make(size), time.process_time()
                call(text)
                seconds.append(time.process_time() - started)
            print(f"{name:16} {title:7} {seconds[0]:7.2f} {seconds[1]:7.2f}", flush=True)


if __name__ == "__main__":
    main()
