//! The proleptic Gregorian calendar. Years are astronomical here: 1 BC is the year 0.

/// The days of four hundred years, after which the calendar repeats.
const CYCLE: i64 = 146_097;
/// The days from 0000-03-01 to 1970-01-01.
const EPOCH: i64 = 719_468;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Date {
    pub year: i64,
    pub month: i64,
    pub day: i64,
}

impl Date {
    /// The date so many days after 1970-01-01.
    pub fn from_days(days: i64) -> Date {
        // With years that start in March, the leap day comes last.
        let cycle = (days + EPOCH).div_euclid(CYCLE);
        let day = (days + EPOCH).rem_euclid(CYCLE);
        let year = (day - day / 1460 + day / 36_524 - day / (CYCLE - 1)) / 365;
        let day = day - (year * 365 + year / 4 - year / 100);
        let month = (day * 5 + 2) / 153;
        Date {
            year: cycle * 400 + year + i64::from(month >= 10),
            month: (month + 2) % 12 + 1,
            day: day - (month * 153 + 2) / 5 + 1,
        }
    }

    /// The days since 1970-01-01.
    pub fn days(self) -> i64 {
        let year = self.year - i64::from(self.month <= 2);
        let cycle = year.div_euclid(400);
        let year = year.rem_euclid(400);
        let day = ((self.month + 9) % 12 * 153 + 2) / 5 + self.day - 1;
        cycle * CYCLE + year * 365 + year / 4 - year / 100 + day - EPOCH
    }

    pub fn days_in_month(self) -> i64 {
        match self.month {
            2 => {
                28 + i64::from(self.year % 4 == 0 && (self.year % 100 != 0 || self.year % 400 == 0))
            }
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        }
    }

    /// The year as XML Schema 1.0 writes it, with no year zero.
    pub fn written_year(self) -> i64 {
        self.year - i64::from(self.year <= 0)
    }
}
