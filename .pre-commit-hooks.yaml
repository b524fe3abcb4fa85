- id: waicplan-check
  name: waicplan check
  description: Check that every sensor of a cabin layout meets its link requirements.
  entry: waicplan check
  language: python
  files: (^|/)layouts/.*\.ya?ml$
  require_serial: true
