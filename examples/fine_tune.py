"""Fine-tunes a detector on throw-away keys, so that it is safe to publish.

python examples/fine_tune.py TEXTS.txt OUTPUT_FOLDER [ENCODER]
"""

import sys

from datasets import Dataset
from transformers import TrainingArguments

from safeseal_hf import SafeSealDetector, SafeSealTrainer, build_pairs, throwaway_keys

path, output, encoder = [*sys.argv[1:], "sentence-transformers/all-MiniLM-L6-v2"][:3]
with open(path, encoding="utf-8") as file:
    texts = Dataset.from_dict({"text": [line.strip() for line in file if line.strip()]})

keys = throwaway_keys(100)
pairs = build_pairs(texts, keys, attack=0.3)
trainer = SafeSealTrainer(
    SafeSealDetector.from_scheme("v1", encoder=encoder),
    TrainingArguments(output, num_train_epochs=2, learning_rate=3e-5, save_strategy="no"),
    keys=keys,
    train_dataset=pairs["train"],
    eval_dataset=pairs["validation"],
)
trainer.train()
print(trainer.measure(pairs["test"]))
trainer.save_model()  # trainer.model.push_to_hub("you/detector") uploads it
