# METADATA
# title: Working hours
# description: Refuses logins and requests outside working hours.
# custom:
#   state: dry_run
package formal.v2

import data.lib.scope
import data.working_hours as settings

session := refusal

# A session that was opened in time stops working too, but can still end its transaction and free its locks.
pre_request := refusal if not ends_transaction

ends_transaction if input.query.type == "transaction"

refusal := {"action": "block", "reason": reason} if {
	not exempt
	not is_open
}

exempt if scope.exempts(settings)

default reason := "working_hours is incomplete in data.yaml: tell an admin"

reason := sprintf(
	"it is outside working hours: %s to %s (%s) on %s, except holidays",
	[settings.from, settings.until, settings.zone, concat(", ", settings.days)],
)

now := [time.now_ns(), settings.zone]

minute := (time.clock(now)[0] * 60) + time.clock(now)[1]

start := minute_of(settings.from)

end := minute_of(settings.until)

is_open if {
	minute >= start
	minute < end
	is_working_day(now)
}

# Hours that pass midnight belong to the day on which they begin.
is_open if {
	end < start
	minute >= start
	is_working_day(now)
}

is_open if {
	end < start
	minute < end
	[year, month, day] := time.date(now)
	is_working_day([time.add_date(0, year - 1970, month - 1, day - 2), "UTC"])
}

is_working_day(moment) if {
	some day in settings.days
	lower(day) == lower(time.weekday(moment))
	holidays := settings.holidays
	not sprintf("%d-%02d-%02d", time.date(moment)) in holidays
}

minute_of(text) := (to_number(hours) * 60) + to_number(minutes) if {
	[[_, hours, minutes]] := regex.find_all_string_submatch_n(`^0?(\d\d?):0?(\d\d?)$`, text, 1)
}
