"""Any pretrained model, for judges, checkers and systems alike: finding it, loading it, batching it and caching it.

No module here imports torch or transformers at its top. A model that runs on CTranslate2 needs neither, once its
conversion is in the cache.
"""
