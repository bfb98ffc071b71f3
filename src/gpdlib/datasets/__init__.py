"""What the datasets between stages share: kinematic classes, and notes."""
