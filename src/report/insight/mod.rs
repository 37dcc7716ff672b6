//! What a study has found so far: its progress, its failures and the designs worth a look.
