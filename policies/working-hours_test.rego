package formal.v2

import data.lib.scope

tuned := {
	"exempt_groups": ["on-call"],
	"zone": "Europe/Berlin",
	"days": ["Monday", "friday"],
	"from": "09:00",
	"until": "17:30",
	"holidays": ["2026-04-06"],
}

closed(changes, moment) if {
	ns := time.parse_rfc3339_ns(moment)
	session.action == "block" with time.now_ns as ns with data.working_hours as object.union(tuned, changes)
}

test_settings if {
	hours := data.working_hours
	scope.well_formed(hours, {"zone": "string", "days": "array", "from": "string", "until": "string", "holidays": "array"})
	minute_of(hours.from) != minute_of(hours.until)
	time.clock([0, hours.zone])
	every day in hours.days {
		regex.match(`(?i)^(mon|tues|wednes|thurs|fri|satur|sun)day$`, day)
	}
	every day in hours.holidays {
		regex.match(`^\d{4}-\d\d-\d\d$`, day)
	}
}

test_the_edges_of_a_day if {
	closed({}, "2026-01-05T08:59:59+01:00")
	not closed({}, "2026-01-05T09:00:00+01:00")
	not closed({}, "2026-01-05T17:29:59+01:00")
	closed({}, "2026-01-05T17:30:00+01:00")
}

test_follows_summer_time if {
	closed({}, "2026-01-05T07:30:00Z")
	not closed({}, "2026-07-06T07:30:00Z")
}

test_days_off if {
	closed({}, "2026-01-06T12:00:00Z")
	closed({}, "2026-04-06T12:00:00Z")
}

test_a_night_shift if {
	night := {"from": "22:00", "until": "6:00"}
	not closed(night, "2026-01-09T23:00:00+01:00")
	not closed(night, "2026-01-10T05:00:00+01:00")
	closed(night, "2026-01-09T05:00:00+01:00")
}

test_unreadable_hours_are_closed if closed({"from": "nine"}, "2026-01-05T12:00:00Z")

test_an_open_session_can_only_end_its_transaction if {
	pre_request.action == "block" with input as {"query": {"type": "select"}} with data.working_hours as {}
	not pre_request with input as {"query": {"type": "transaction"}} with data.working_hours as {}
}

test_exempt_group if not closed({}, "2026-01-06T12:00:00Z") with input as {"user": {"groups": ["on-call"]}}
