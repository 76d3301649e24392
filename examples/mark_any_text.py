"""Marks a reply that came from anywhere, with a key of its own for each user, and finds whose it was."""

from safeseal_hf import SafeSealDetector, SafeSealKey, SafeSealWatermarker

PROMPT = "How do I get better at chess?"
REPLY = (
    "The best way to improve is to practice regularly and to examine your own games afterward. Many beginners try to "
    "memorize openings, but it is usually more helpful to focus on basic tactics, such as forks and pins. In addition, "
    "a good coach can quickly identify the mistakes that you often repeat. Although progress may seem slow at first, "
    "it is important to remain patient, because a solid understanding of the main ideas eventually leads to much "
    "better results. Finally, choose opponents who are slightly stronger than you, and keep in mind that every defeat "
    "provides an opportunity to discover something useful."
)

master = SafeSealKey.generate()
marker = SafeSealWatermarker(protect=["tactics"], never_use=["numerous"])
marked = marker.mark(REPLY, key=master.derive("ann"), prompt=PROMPT)
print(marked.text, end="\n\n")

detector = SafeSealDetector.from_scheme("v1")
for user in ("ann", "bob"):
    found = detector.detect(marked.text, key=master.derive(user))
    print(f"{user}: {found.verdict} (p = {found.p_value:.2g})")
