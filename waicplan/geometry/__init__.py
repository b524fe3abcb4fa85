"""The cabin as shapes. x runs aft from the nose, y to the right, z up from the floor, all in metres."""
