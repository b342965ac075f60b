"""Files from systems that no layout knows are read rightly, or a person is asked. In a file, ` / ` ends a line."""
# ruff: noqa: E501

import pytest

from aca_core.intake.reading.limits import Unclear, Unreadable
from tests.aca_core.intake.files import read


def lines(text):
    return text.replace(" / ", "\n") + "\n"


READ = {
    "dates and times apart": (
        "User,Email,Project,Start date,Start time,End date,End time,Duration / Ada Sample,a@example.com,Web,2025-03-17,23:00:00,2025-03-18,01:30:00,02:30:00",
        {"a@example.com": "2:30"},
    ),
    "actual beside scheduled": (
        "Employee,Date,Start Time,End Time,Actual Start,Actual End / Ada Sample,3/17/25,9:00,17:00,9:10,17:00",
        {"Ada Sample": "7:50"},
    ),
    "lunch out and in": (
        "EE #,Date,Time In,Lunch Out,Lunch In,Time Out / 7,3/17/25,8:00a,12:00p,12:45p,5:00p",
        {"7": "8:15"},
    ),
    "break in starts the break": (
        "Emp ID,Date,In,Break In,Break Out,Out / 7,3/17/25,08:00,12:00,12:30,17:00",
        {"7": "8:30"},
    ),
    "two breaks": (
        "Emp ID,Date,In,Out,Break 1 Start,Break 1 End,Break 2 Start,Break 2 End / 7,3/17/25,08:00,20:00,12:00,12:30,17:00,17:15",
        {"7": "11:15"},
    ),
    "break in minutes": ("Staff ID,Date,From,To,Break / 7,3/17/25,08:00,17:00,45", {"7": "8:15"}),
    "break in hours": (
        "Staff ID,Date,From,To,Lunch / 7,3/17/25,08:00,17:00,0.5 / 7,3/18/25,08:00,17:00,1",
        {"7": "16:30"},
    ),
    "break by another name": (
        "Staff ID,Date,In,Out,Minus,Total Hours / 7,3/17/25,08:00,17:00,60,8 / 7,3/18/25,08:00,17:00,30,8.5",
        {"7": "16:30"},
    ),
    "paid break": ("Staff ID,Date,In,Out,Paid Break,Unpaid Break / 7,3/17/25,08:00,17:00,15,30", {"7": "8:30"}),
    "morning and afternoon": (
        "Name,Date,AM In,AM Out,PM In,PM Out / Ada Sample,3/17/25,08:00,12:00,13:00,17:30",
        {"Ada Sample": "8:30"},
    ),
    "second pair after midnight": (
        "ID,Date,In 1,Out 1,In 2,Out 2,Hours / 7,3/17/25,21:00,01:00,01:30,05:00,7.5 / 7,3/18/25,01:00,,,,",
        {"7": "7:30", "?": ["missing_punch"]},
    ),
    "hours where punches are blank": (
        "Emp ID,Date,In,Out,Regular,Overtime,Sick Hours / 7,3/17/25,08:00,18:00,8,2, / 7,3/18/25,,,6,, / 7,3/19/25,,,,,8",
        {"7": "24:00"},
    ),
    "from and to in one cell": (
        "Employee,Date,Shift / Ada Sample,3/17/25,9:00 AM - 5:30 PM / Ada Sample,3/18/25,OFF",
        {"Ada Sample": "8:30"},
    ),
    "military time without its zero": ("Badge,Work Date,Start,Stop / 7,20250317,730,1600", {"7": "8:30"}),
    "seconds since 1970": ("user_id,clock_in,clock_out / 7,1742212800,1742243400", {"7": "8:30"}),
    "a browser's dates": (
        "userid,name,clock_in,clock_out / 7,Site 4,Mon Mar 17 2025 08:00:00 GMT-0400 (Eastern Daylight Time),Mon Mar 17 2025 08:00:00 GMT-0700 (Pacific Daylight Time)",
        {"7": "3:00"},
    ),
    "leave at a dummy midnight": (
        "EECode,InPunchTime,OutPunchTime,EarnCode,EarnHours / 7,2025-03-17 08:00 AM,2025-03-17 12:00 PM,,4 / 7,2025-03-18 12:00 AM,,PTO,8 / 7,2025-03-19 08:00 AM,,REG,8",
        {"7": "12:00", "?": ["missing_punch"]},
    ),
    "dates with no year": (
        "Dec 29 - Jan 4, 2026 / Emp ID,Date,In,Out / 7,Mon 12/29,8:00,16:00 / 7,Jan 2,8:00,12:00 / 7,2/2,8:00,12:00",
        {"7": "12:00", "?": ["malformed"]},
    ),
    "times in UTC": ("user_id,start_utc,end_utc / 7,2025-03-09 05:00,2025-03-09 09:00", {"7": "4:00"}),
    "single punches": (
        "AC-No.,Name,Time,State / 7,Ada,3/17/2025 8:01 AM,C/In / 7,Ada,3/17/2025 4:31 PM,C/Out",
        {"7": "8:30"},
    ),
    "coded directions": (
        "EnNo,In/Out,DateTime / 7,1,2025/03/17 08:00 / 7,2,2025/03/17 16:00 / 7,1,2025/03/18 08:00 / 7,1,2025/03/19 08:00 / 7,2,2025/03/19 12:00",
        {"7": "12:00", "?": ["missing_punch"]},
    ),
    "punches under Time": ("Badge,Date,Time / 7,3/17/25,08:00 / 7,3/17/25,16:30", {"7": "8:30"}),
    "lengths under Time": ("Badge,Date,Time / 7,3/17/25,8:00 / 7,3/18/25,4:30", {"7": "12:30"}),
    "a log with spaces": ("   7 2025-03-17 08:00:00 1 0 1 0 /    7 2025-03-17 16:30:00 1 1 1 0", {"7": "8:30"}),
    "minutes": ("Worker,Date,Duration (minutes) / Ada Sample,3/17/25,20", {"Ada Sample": "0:20"}),
    "seconds": ("Worker,Start,Duration (seconds) / Ada Sample,2025-03-17 08:00,5400", {"Ada Sample": "1:30"}),
    "days are not hours": (
        "Worker,Date,Time Off Type,Quantity,Unit / Ada Sample,3/17/25,Vacation,1,Days",
        {"?": ["malformed"]},
    ),
    "paid hours before total": ("Emp ID,Date,Total Hours,Paid Hours / 7,3/17/25,8.5,8", {"7": "8:00"}),
    "codes with their total": (
        "Emp ID,Week Ending,Reg,OT,PTO,Total Hours / 7,3/22/25,32,2,8,42 / 8,3/22/25,,,,5",
        {"7": "42:00", "8": "5:00"},
    ),
    "overtime inside the total": ("Emp ID,Week Of,Total Hours,OT Hours / 7,3/17/25,45,5", {"7": "45:00"}),
    "overtime on top": ("Emp ID,Date,Hours,Overtime / 7,3/17/25,8,2 / 7,3/18/25,6,0", {"7": "16:00"}),
    "leave beside hours worked": ("Emp ID,Date,Hours Worked,PTO Hours / 7,3/17/25,4,4", {"7": "8:00"}),
    "an unknown kind of hours": (
        "Emp ID,Date,Regular Hours,Night Hours,Total Hours / 7,3/17/25,8,3,8",
        {"7": "8:00", "?": ["NIGHT"]},
    ),
    "pay beside hours": ("Emp ID,Date,Regular Hours,Regular / 7,3/17/25,8,160.00", {"7": "8:00"}),
    "a period in a cell": ("Emp ID,Pay Period,Hours / 7,03/03/2025 - 03/16/2025,80", {"7": "80:00"}),
    "a month in a cell": ("Emp ID,Month,Hours / 7,March 2025,130 / 7,2025-04,10", {"7": "140:00"}),
    "a grid of dates": (
        "Employee,3/17/2025,3/18/2025,3/19/2025,3/20/2025,Total / Ada Sample,8,7.5,,4,19.5",
        {"Ada Sample": "19:30"},
    ),
    "a grid of weekdays": ("Emp ID,Week Ending,Mon,Tue,Wed,Thu,Fri,Total / 7,3/21/25,8,8,0,8,4,28", {"7": "28:00"}),
    "a header on two lines": (
        ",,Regular,,Overtime, / Emp ID,Date,Hours,Pay,Hours,Pay / 7,3/17/25,8,160,1,30",
        {"7": "9:00"},
    ),
    "one person above the header": (
        "Employee:,Ada Sample / Date,In,Out / 3/17/25,08:00,16:00 / Total,,8 / Employee: Bo Example (102) / Date,In,Out / 3/17/25,09:00,12:00",
        {"Ada Sample": "8:00", "102": "3:00"},
    ),
    "a name above each group": (
        "Employee,Date,Hours / Ada Sample,3/17/25,8 / ,3/18/25,8 / ,3/19/25,8 / Bo Example,3/17/25,4 / ,3/18/25,4",
        {"Ada Sample": "24:00", "Bo Example": "8:00"},
    ),
    "one missing name is not filled in": (
        "Employee,Date,Hours / Ada Sample,3/17/25,8 / ,3/17/25,8 / Bo Example,3/17/25,4",
        {"Ada Sample": "8:00", "Bo Example": "4:00", "?": ["nobody"]},
    ),
    "subtotals that repeat the name": (
        "Employee,Date,In,Out,Job,Hours / Ada Sample,3/17/25,08:00,12:00,Total,4 / Ada Sample,3/17/25,,,Daily Total,4 / Ada Sample,,,,Total,4",
        {"Ada Sample": "4:00"},
    ),
    "footers": ("Emp ID,Date,Hours / 7,3/17/25,8 / (1 rows) / Printed by admin,3/20/25 / Page 1 of 1", {"7": "8:00"}),
    "an id that everyone shares": (
        "Clock ID,Employee Name,Date,Hours / 1,Ada Sample,3/17/25,8 / 1,Bo Example,3/17/25,4",
        {"Ada Sample": "8:00", "Bo Example": "4:00"},
    ),
    "the row's own number": (
        "ID,Name,Date,Hours / 1,Ada Sample,3/17/25,8 / 2,Bo Example,3/17/25,4",
        {"Ada Sample": "8:00", "Bo Example": "4:00"},
    ),
    "a project's name": ("Name,First Name,Last Name,Date,Hours / Apollo,Ada,Sample,3/17/25,8", {"Ada Sample": "8:00"}),
    "denied and deleted rows": (
        "Emp ID,Date,Hours,Status,Deleted / 7,3/17/25,8,Approved,no / 7,3/18/25,8,Denied,no / 7,3/19/25,8,Approved,yes",
        {"7": "8:00"},
    ),
    "a pay code by another name": (
        "Emp ID,Date,Earnings Code,Hours / 7,3/17/25,REG,8 / 7,3/18/25,LWOP,8",
        {"7": "8:00"},
    ),
    "a vague column of pay codes": (
        "Emp ID,Date,In,Out,Type / 7,3/17/25,8:00,16:00,Regular / 7,3/18/25,8:00,16:00,Standby",
        {"7": "8:00", "?": ["STANDBY"]},
    ),
    "lunch in one cell": ("Emp ID,Date,In,Out,Lunch / 7,3/17/25,8:00 AM,4:00 PM,12:00 PM - 12:30 PM", {"7": "7:30"}),
    "a rest break": (
        "Emp ID,Date,In,Out,Break Type,Break Start,Break End / 7,3/17/25,8:00,16:00,Rest,10:00,10:10",
        {"7": "8:00"},
    ),
    "numbered punches": (
        "Emp ID,Date,Punch 1,Punch 2,Punch 3,Punch 4 / 7,3/17/25,08:00,12:00,13:00,17:00",
        {"7": "8:00"},
    ),
    "hours and minutes": ("Emp ID,Date,Hours,Minutes / 7,3/17/25,7,45", {"7": "7:45"}),
    "leave not yet granted": (
        "Emp ID,Type,Start Date,End Date,Hours,Status / 7,Vacation,3/17/25,3/18/25,16,Approved / 7,Vacation,4/17/25,4/18/25,16,Pending",
        {"7": "16:00"},
    ),
    "lunch as a job": (
        "Emp ID,Date,Job,Hours / 7,3/17/25,Stores,8 / 7,3/17/25,Lunch,0.5",
        {"7": "8:00", "?": ["LUNCH"]},
    ),
    "a category that is no pay code": ("Emp ID,Date,Category,Hours / 7,3/17/25,Design,8", {"7": "8:00"}),
    "shapes mixed under spaced headers": (
        "Employee ID,Date,Hours,Period Start,Period End / 7,3/17/25,8,, / 8,,40,3/17/25,3/23/25",
        {"7": "8:00", "8": "40:00"},
    ),
}
ASKED = {
    "no AM or PM": ("Emp ID,Date,In,Out / 7,3/17/25,8:00,4:30", "no AM or PM"),
    "times with no date": ("Emp ID,In,Out / 7,8:00,16:30", "gives no date"),
    "only the pay date": ("Emp ID,Pay Date,Hours / 7,3/21/25,40", "gives no date"),
    "a break in two units": (
        "Emp ID,Date,In,Out,Break / 7,3/17/25,8:00,16:30,30 / 7,3/18/25,8:00,16:30,0.5",
        "“Break” may change",
    ),
    "lunch and a break": ("Emp ID,Date,In,Out,Lunch,Break / 7,3/17/25,8:00,16:30,30,15", "may change the hours"),
    "a break beside two pairs": (
        "Emp ID,Date,In,Out,In,Out,Lunch / 7,3/17/25,8:00,12:00,13:00,17:00,60",
        "gap between",
    ),
    "hours that do not add up": ("Emp ID,Date,Regular,Overtime,Total Hours / 7,3/17/25,8,1,12", "is not the sum"),
    "leave that may be the shift": (
        "Emp ID,Date,In,Out,Holiday Hours / 7,3/17/25,8:00,16:00,8",
        "may be the same time",
    ),
    "a length in no known unit": (
        "Emp ID,Date,Duration / 7,3/17/25,480 / 7,3/18/25,300 / 7,3/19/25,15",
        "may not be in hours",
    ),
    "a total that may be money": ("Emp ID,Date,Rate,Total / 7,3/17/25,2,16", "hours, days or money"),
    "a second clock": ("Emp ID,Time,Done / 7,2025-03-17 08:00,2025-03-17 16:00", "may be a whole shift"),
    "the day of the request": ("Emp ID,Date,From,To,Hours / 7,1/15/25,3/17/25,3/18/25,16", "falls outside"),
    "a schedule by its title": ("Weekly Schedule / Emp ID,Date,Start,End / 7,3/17/25,8:00,16:00", "planned time"),
    "dates under an unknown header": (
        "3/17/2025 - 3/23/2025 / Emp ID,When,Hours / 7,3/17/25,8 / 7,3/18/25,8",
        "holds dates",
    ),
    "two columns with one name": ("Emp ID,Date,Hours,Hours / 7,3/17/25,8,7", "Two columns are called"),
    "dates in two orders": ("Emp ID,Date,Hours / 7,3/17/25,8 / 7,18/3/25,8", "written in two ways"),
    "dotted dates that read both ways": ("Emp ID,Date,Hours / 7,03.04.2025,8", "day or the month first"),
    "no year anywhere": ("Emp ID,Date,Hours / 7,3/17,8", "have no year"),
    "a break in words": (
        "Emp ID,Date,In,Out,Breaks / 7,3/17/25,8:00,16:00,Unpaid Meal (30 min)",
        "“Breaks” may change",
    ),
    "a plan with no punches": (
        "Emp ID,Date,Shift Start,Shift End,Clock In,Clock Out / 7,3/17/25,9:00,17:00,,",
        "only the planned time",
    ),
    "no header": ("7,3/17/25,8 / 8,3/17/25,8", "no header"),
}


@pytest.mark.parametrize("case", READ)
def test_an_unknown_layout_gives_its_hours(case):
    text, hours = READ[case]
    assert read(lines(text)).hours() == hours


@pytest.mark.parametrize("case", ASKED)
def test_a_file_that_reads_two_ways_is_asked_about(case):
    text, question = ASKED[case]
    with pytest.raises(Unclear, match=question):
        read(lines(text))


def test_a_row_in_another_separator_is_not_taken_for_a_note():
    assert read(lines("Emp ID,Date,In,Out / 7,3/17/25,8:00,16:00 / 7;3/18/25;8:00 AM ;4:00 PM x")).lines == [2, 3]


def test_a_second_pair_that_starts_after_midnight_is_on_the_next_day():
    found = read(lines("ID,Date,In 1,Out 1,In 2,Out 2 / 7,3/31/25,21:00,00:30,01:00,05:00"))
    assert [str(entry.first_day) for _, entry, _ in found.entries()] == ["2025-03-31", "2025-04-01"]


def test_a_weekday_column_falls_on_its_own_date():
    found = read(lines("Emp ID,Week Ending,Mon,Tue,Wed,Thu,Fri / 7,4/4/25,8,,,,4"))
    assert [str(entry.first_day) for _, entry, _ in found.entries()] == ["2025-03-31", "2025-04-04"]


def test_a_break_first_given_far_down_the_file_is_still_deducted():
    rows = [f"{n},3/17/25,8:00,16:00," for n in range(900)]
    assert read("\n".join(["Emp ID,Date,In,Out,Lunch", *rows, "X,3/17/25,8:00,16:00,30"])).hours()["X"] == "7:30"


def test_joined_exports_with_their_columns_in_another_order_are_refused():
    with pytest.raises(Unreadable, match="Line 3 starts a table with other columns"):
        read(lines("Emp ID,Date,Hours,Rate / 7,3/17/25,8,20 / Emp ID,Date,Rate,Hours / 7,3/18/25,20,8"))


def test_lines_are_sorted_alike_whether_or_not_their_block_is_plain():
    rows = [f"{n},3/17/25,8" for n in range(5000)]
    rows[4500:4500] = ["Emp ID,Date,Hours", ",,", "Subtotal,,36000"]
    found = read("\n".join(["Emp ID,Date,Hours", *rows]))
    assert (len(found.rows), found.skipped) == (5000, [(4502, "repeated header"), (4504, "total")])


def test_a_rosters_vague_columns_are_read_by_their_words():
    text = 'Employee #,Hire Date,Employment Status,Pay rate,Paid per / 1,3/17/20,Part-Time,$21.50,Hour / 2,3/17/20,Contractor,"62,000",Year / 3,3/17/20,Active,,'
    rows = read(lines(text), "roster").rows
    assert [{name: row[name] for name in row.keys() - {"employee_id", "hire_date"}} for row in rows] == [
        {"aca_class": "part_time", "hourly_rate": "$21.50"},
        {"worker_type": "contractor", "annual_salary": "62,000"},
        {},
    ]


def test_deduction_codes_as_columns_give_a_line_each():
    text = 'Check date:,03/21/2025 / Emp ID,Gross,401k,Medical,401k Match,Medical YTD / 7,"$1,000.00",$50.00,(12.00),$25.00,$90.00'
    rows = read(lines(text), "deductions").rows
    assert [(row["pay_date"], row["deduction_code"], row["amount"]) for row in rows] == [
        ("03/21/2025", "401k", "$50.00"),
        ("03/21/2025", "Medical", "(12.00)"),
    ]


def test_a_register_gives_its_taxes_and_whatever_else_explains_net_pay():
    text = "Emp ID,Pay Date,Gross Pay,Federal Tax,Medicare,Employer Medicare,Dental,Gym,Grade,Net Pay / 7,3/21/25,1000.00,100.00,14.50,14.50,10.00,25.00,4,850.50"
    assert {row["deduction_code"] for row in read(lines(text), "deductions").rows} == {
        "Federal Tax",
        "Medicare",
        "Dental",
        "Gym",
    }


def test_deductions_written_as_negative_are_asked_about_and_are_not_taken_for_refunds():
    text = lines("Emp ID,Check Date,Deduction,Amount / 7,3/21/25,Dental,-10.00 / 7,3/21/25,401k,($50.00)")
    with pytest.raises(Unclear, match="Nearly every amount is negative"):
        read(text, "deductions")
    assert [row["amount"] for row in read(text, "deductions", work_state="NY").rows] == ["10.00", "$50.00"]


@pytest.mark.parametrize(
    "text",
    [
        "Emp ID,Date,Hours,In,Out / 7,3/17/25,8,, / 7,3/18/25,five,, / 7,3/19/25,six,, / 7,3/20/25,,9:00,17:00",
        "Emp ID,Date,Hours,Time In,Time Out / 7,3/17/25,,9:00,? / 7,3/18/25,8,, / 7,3/19/25,,late,gone / 7,3/20/25,,?,?",
    ],
)
def test_time_in_a_column_of_mostly_bad_cells_is_asked_about_and_not_dropped(text):
    with pytest.raises(Unclear, match="Some rows give their only time in"):
        read(lines(text))
