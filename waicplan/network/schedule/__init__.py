"""The scheduler, which gives each link a bundle: one cell for each attempt, all in one slotframe.

Times are whole microseconds. `build` is the way in. `obstacles` rules out what cannot be scheduled, and
`search` tries base slotframes from `base_slotframes`. For each, `placing` takes bundles out of `free_time`,
where `retry_rule` lets it.
"""
