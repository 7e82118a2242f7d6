package formal.v2

test_blocks_drop if pre_request.action == "block" with input.query.type as "drop"

test_allows_the_rest if pre_request.action == "allow" with input.query.type as "select"

test_masks_email_and_ssn if {mask.column | some mask in post_request.masks} == {"email", "ssn"}
