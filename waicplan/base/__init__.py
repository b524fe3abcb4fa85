"""What every other part uses: findings and their rules, limits, wording, and writing files."""
