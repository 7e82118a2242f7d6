# Save as .gitlab-ci.yml, or include it there. docs/tutorial.md says how to set it up.
# CI/CD variables: GATE_URL is control's address, and GATE_PACKAGE a git URL or a tarball's URL to install Gate from.
.gate:
  image: node:22
  id_tokens:
    GATE_ID_TOKEN:
      aud: $GATE_URL
  before_script:
    - npm install --prefix /tmp/gate "${GATE_PACKAGE:?set the variable GATE_PACKAGE}"
    - export PATH="/tmp/gate/node_modules/.bin:$PATH"
    - gate policy check policies
    - gate policy test policies

backtest-policies:
  extends: .gate
  stage: test
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
      changes: ["policies/**/*"]
  script:
    - gate login --ci
    - gate policy backtest policies --since 7d --max-changed 1%

sync-policies:
  extends: .gate
  stage: deploy
  # One sync at a time.
  resource_group: gate-policies
  rules:
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
      changes: ["policies/**/*"]
  script:
    - gate login --ci
    - gate policy sync policies --prune --wait
