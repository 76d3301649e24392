from pathlib import Path

import numpy as np
import pytest
import torch
from transformers import Trainer

from safeseal_hf import SafeSealDataCollator, SafeSealDetector, SafeSealError, SafeSealTrainer, throwaway_keys
from safeseal_hf.evaluation.metrics import DetectionRates


def largest_difference(first, second):
    return max((a - b).abs().max().item() for a, b in zip(first.parameters(), second.parameters(), strict=True))


def test_training_lowers_the_loss_and_leaves_the_key_network_frozen(trained, new_detector, pairs):
    untrained, batch = new_detector(), trained.data_collator(list(pairs["train"]))
    assert trained.model.eval()(**batch).loss < untrained(**batch).loss - 0.02
    assert torch.equal(trained.model.head.keys.first, untrained.head.keys.first)


def test_p_values_under_the_training_keys_stay_valid(trained, detector, ring, long_text):
    words = long_text.split()[400:]
    passages = [" ".join(words[first : first + 120]) for first in range(0, 12 * 120, 120)]
    p_values = np.array([[one.p_value for one in trained.model.detect(passages, key)] for key in ring.values()])
    assert p_values[0].tolist() == [one.p_value for one in detector.detect(passages, ring["ann"])]
    assert np.mean(p_values <= 0.05) <= 0.15
    assert 0.35 < p_values.mean() < 0.75


def test_the_threshold_comes_from_held_out_pairs_and_the_card_reports_others(trained, pairs, tmp_path):
    config, validation = trained.model.config, pairs["validation"]
    negatives = trained.probabilities(validation)[np.array(validation["label"]) == 0]
    assert (config.threshold, config.threshold_fpr) == (pytest.approx(negatives.max(), abs=1e-5), 1 / 9)
    trained.save_model(tmp_path)
    card, rates = (tmp_path / "README.md").read_text(), config.rates["test, attacked"]
    assert f"| test, attacked | 2 / 4 | {rates['found']:.1%} | {rates['false_positives']:.1%} |" in card
    assert "scheme `v1`" in card
    assert f"Pairs: {len(pairs['train'])} ({len(pairs['train']) // 2} marked, " in card
    assert {"eval_auc", "eval_detection_rate", "eval_found_at_1_percent"} <= set(trained.evaluate())


def test_the_trainers_usual_settings_work_together(new_detector, arguments, pairs, ring):
    settings = arguments(
        eval_strategy="epoch",
        save_strategy="epoch",
        load_best_model_at_end=True,
        metric_for_best_model="eval_dev_auc",
        bf16=True,
        activation_checkpointing=True,
        label_smoothing_factor=0.1,
        dataloader_drop_last=True,
        dataloader_num_workers=1,
    )
    splits = {"train_dataset": pairs["train"].select(range(8)), "eval_dataset": {"dev": pairs["validation"]}}
    with pytest.warns(UserWarning, match="Label smoothing"):
        trainer = SafeSealTrainer(new_detector(), settings, keys=ring, **splits)
    with pytest.warns(UserWarning, match="8 pairs without the mark are too few"):
        trainer.train()
    assert trainer.measure(pairs["test"])["test, clean"]["not_marked"] == 4


def test_a_plain_trainer_does_the_same(trained, new_detector, arguments, pairs, ring):
    detector = new_detector()
    options = {"data_collator": SafeSealDataCollator(detector, ring), "train_dataset": pairs["train"]}
    with pytest.raises(SafeSealError, match="remove_unused_columns=False"):
        Trainer(detector, arguments(), **options).train()
    Trainer(detector, arguments(num_train_epochs=2, remove_unused_columns=False), **options).train()
    assert largest_difference(detector, trained.model) < 1e-6


def test_a_plain_trainer_drops_the_threshold_of_earlier_weights(new_detector, arguments, pairs, ring):
    detector = new_detector()
    detector.config.update({"threshold": 0.9, "threshold_fpr": 0.01, "rates": {"test": {"found": 1.0}}})
    options = {"data_collator": SafeSealDataCollator(detector, ring), "train_dataset": pairs["train"].select(range(2))}
    trainer = Trainer(detector.train(), arguments(remove_unused_columns=False), **options)
    trainer.evaluate(options["train_dataset"])
    assert detector.config.threshold == 0.9
    trainer.train()
    assert (detector.config.threshold, detector.config.threshold_fpr, detector.config.rates) == (None, None, None)


def test_a_checkpoint_of_real_keys_stays_private_when_resumed_with_others(new_detector, arguments, pairs, ring):
    rows, keys = pairs["train"].select(range(2)), throwaway_keys(1)
    first = SafeSealTrainer(new_detector(), arguments(save_strategy="epoch"), keys=ring, train_dataset=rows)
    first.train()
    ((name, key),) = keys.items()
    rows = rows.map(lambda _: {"key_name": name, "key_fingerprint": key.fingerprint})
    second = SafeSealTrainer(new_detector(), arguments(num_train_epochs=2), keys=keys, train_dataset=rows)
    assert not second.model.config.saw_user_keys
    second.train(resume_from_checkpoint=str(Path(first.args.output_dir, "checkpoint-1")))
    assert second.model.config.saw_user_keys


def test_a_resumed_run_ends_where_an_unbroken_one_does(new_detector, arguments, pairs, ring):
    options = {"keys": ring, "train_dataset": pairs["train"]}
    whole = SafeSealTrainer(new_detector(), arguments(save_strategy="steps", save_steps=2), **options)
    whole.train()
    checkpoint = Path(whole.args.output_dir, "checkpoint-2")
    assert largest_difference(SafeSealDetector.from_pretrained(checkpoint), whole.model) > 1e-5
    resumed = SafeSealTrainer(new_detector(), arguments(), **options)
    resumed.train(resume_from_checkpoint=str(checkpoint))
    assert largest_difference(resumed.model, whole.model) < 1e-6


def test_accumulated_gradients_equal_a_large_batchs(new_detector, arguments, pairs, ring):
    def trained_with(size, steps):
        # Plain descent shows a wrong scale, which Adam would hide. The contrastive loss depends on the batch.
        settings = arguments(
            per_device_train_batch_size=size,
            gradient_accumulation_steps=steps,
            max_steps=1,
            optim="sgd",
            max_grad_norm=0,
        )
        trainer = SafeSealTrainer(new_detector(contrastive_weight=0), settings, keys=ring, train_dataset=pairs["train"])
        trainer.train()
        return trainer.model

    large = trained_with(8, 1)
    assert largest_difference(trained_with(2, 4), large) < largest_difference(new_detector(), large) / 50


def test_the_collator_refuses_pairs_that_are_not_its_own(new_detector, pairs, ring, keys):
    row, model = pairs["train"][0], new_detector()
    for its_keys, its_row, message in (
        ({"dee": keys[9]}, row, "is not among the keys"),
        ({row["key_name"]: keys[9]}, row, "another key than the pairs were made with"),
        (ring, {**row, "scheme": "paper"}, "a pair is for 'paper'"),
    ):
        with pytest.raises(SafeSealError, match=message):
            SafeSealDataCollator(model, its_keys)([its_row])
    with pytest.raises(SafeSealError, match="nothing to train"):
        SafeSealDataCollator(SafeSealDetector.from_scheme("paper"), ring)


def test_only_true_throwaway_keys_leave_a_detector_safe_to_publish(new_detector, key):
    detector = new_detector()
    SafeSealDataCollator(detector, throwaway_keys(3))
    assert not detector.config.saw_user_keys
    SafeSealDataCollator(detector, {"throwaway-0-0": key})
    SafeSealDataCollator(detector, throwaway_keys(3))
    assert detector.config.saw_user_keys


def test_detection_rates_by_hand():
    rates = DetectionRates().compute(predictions=[3, 1, -1, 1, -2, -3, -4], references=[1, 1, 1, 0, 0, 0, 0])
    assert rates == pytest.approx(
        {
            "marked": 3,
            "not_marked": 4,
            "found": 2 / 3,
            "false_positives": 1 / 4,
            "detection_rate": (2 / 3 + 3 / 4) / 2,
            "auc": (4 + 3.5 + 3) / 12,
            "found_at_1_percent": 1 / 3,
        }
    )
