"""The wire format: request and response models, with no physics."""
