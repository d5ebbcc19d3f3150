"""Trained models as several systems use them: loaded, batched and cached."""
