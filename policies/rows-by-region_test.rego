package formal.v2

import data.lib.scope

tuned := {"exempt_groups": ["global"], "attribute": "region", "tables": {"customers": "area"}}

filters_of(user) := filters if {
	filters := post_request.filters with input as {"user": user, "query": {"type": "select"}}
		with data.rows_by_region as tuned
}

only(values) := [{"table": "customers", "where": {"area": values}}]

test_settings if scope.well_formed(data.rows_by_region, {"attribute": "string", "tables": "object"})

test_one_region if filters_of({"attributes": {"region": "eu"}}) == only(["eu"])

test_several_regions if filters_of({"attributes": {"region": ["eu", 7]}}) == only(["eu", 7])

test_no_region_means_no_rows if {
	every attributes in [{}, {"region": null}, {"region": ""}, {"region": [null]}, {"region": {"a": "eu"}}] {
		filters_of({"attributes": attributes}) == only([])
	}
}

test_exempt_group if not filters_of({"groups": ["global"], "attributes": {}})

test_blocks_without_settings if {
	post_request.action == "block" with input as {"query": {"type": "select"}} with data.rows_by_region as {}
}
