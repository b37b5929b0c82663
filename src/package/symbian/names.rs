//! The names that a `.pkg` has for what a `.sis` has as numbers: languages and device attributes.

/// The language codes, in the order of their numbers from 1. A dash is a number that has no code.
const LANGUAGES: &str = "EN FR GE SP IT SW DA NO FI AM SF SG PO TU IC RU HU DU BL AU BF AS NZ IF \
    CS SK PL SL TC HK ZH JA TH AF SQ AH AR HY TL BE BN BG MY CA HR CE IE SA ET FA CF GD KA EL CG \
    GU HE HI IN GA SZ KN KK KM KO LO LV LT MK MS ML MR MO MN NN BP PA RO SR SI SO OS LS SH FS - \
    TA TE BO TI CT TK UK UR - VI CY ZU - - - BA GL";

/// The device attributes, in the order of their numbers from 0. A dash is an attribute that a
/// package cannot name.
const ATTRIBUTES: &str = "MANUFACTURER MANUFACTURERHARDWAREREV MANUFACTURERSOFTWAREREV \
    MANUFACTURERSOFTWAREBUILD MODEL MACHINEUID DEVICEFAMILY DEVICEFAMILYREV CPU CPUARCH CPUABI \
    CPUSPEED - - SYSTEMTICKPERIOD MEMORYRAM MEMORYRAMFREE MEMORYROM MEMORYPAGESIZE - - \
    POWERBACKUP - - KEYBOARD KEYBOARDDEVICEKEYS KEYBOARDAPPKEYS KEYBOARDCLICK - - \
    KEYBOARDCLICKVOLUMEMAX DISPLAYXPIXELS DISPLAYYPIXELS DISPLAYXTWIPS DISPLAYYTWIPS \
    DISPLAYCOLORS - - DISPLAYCONTRASTMAX BACKLIGHT - PEN PENX PENY PENDISPLAYON PENCLICK - - \
    PENCLICKVOLUMEMAX MOUSE MOUSEX MOUSEY - - - MOUSEBUTTONS - - CASESWITCH - - LEDS - \
    INTEGRATEDPHONE DISPLAYBRIGHTNESS DISPLAYBRIGHTNESSMAX KEYBOARDBACKLIGHTSTATE ACCESSORYPOWER \
    - - - - SYSTEMDRIVE";

/// The variable that holds the number of the chosen language.
pub const LANGUAGE: &str = "LANGUAGE";

/// The bits of a language's number that give the language. The bits above them give the dialect.
const LANGUAGE_BITS: i32 = 0x3ff;

#[derive(Clone, Debug, PartialEq)]
pub struct Language {
    /// As `EN`, `EN(1024)` or, if it has no code, the number.
    pub name: String,
    /// 0 for a code that Symbian does not have.
    pub number: i32,
}

impl Language {
    pub fn english() -> Self {
        Self::numbered(1)
    }

    pub fn numbered(number: i32) -> Self {
        let code = nth(LANGUAGES, (number & LANGUAGE_BITS) - 1);
        let name = match (code, number & !LANGUAGE_BITS) {
            (Some(code), 0) => code.to_owned(),
            (Some(code), dialect) => format!("{code}({dialect})"),
            (None, _) => number.to_string(),
        };
        Self { name, number }
    }

    /// `code` is in upper case.
    pub fn coded(code: String) -> Self {
        let known = LANGUAGES
            .split(' ')
            .zip(1..)
            .find(|(name, _)| *name == code);
        Self {
            number: known.map_or(0, |(_, number)| number),
            name: code,
        }
    }

    pub fn in_dialect(&self, dialect: i32) -> Self {
        Self {
            name: format!("{}({dialect})", self.name),
            number: self.number.wrapping_add(dialect),
        }
    }
}

/// The position of the language with this name or number, or else of its first dialect.
pub fn position(languages: &[Language], wanted: &str) -> Option<usize> {
    let is_it = |language: &Language| {
        language.name.eq_ignore_ascii_case(wanted) || wanted.parse() == Ok(language.number)
    };
    let is_dialect = |language: &Language| {
        let code = language.name.split_once('(');
        code.is_some_and(|(code, _)| code.eq_ignore_ascii_case(wanted))
    };
    let exact = languages.iter().position(is_it);
    exact.or_else(|| languages.iter().position(is_dialect))
}

/// The name of a variable of a `.sis`. An unknown variable is called `HAL` followed by its number.
pub fn variable(number: i32) -> String {
    match number {
        0x1000 => LANGUAGE.to_owned(),
        0x1001 => "REMOTEINSTALL".to_owned(),
        _ => nth(ATTRIBUTES, number).map_or_else(|| format!("HAL{number}"), str::to_owned),
    }
}

fn nth(names: &'static str, index: i32) -> Option<&'static str> {
    let name = names.split(' ').nth(index.try_into().ok()?);
    name.filter(|name| *name != "-")
}

/// A decimal or `0x` number, with or without a sign, that fits 32 bits.
pub fn number(text: &str) -> Option<i64> {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let hexadecimal = digits.strip_prefix("0x").or(digits.strip_prefix("0X"));
    let (digits, radix) = hexadecimal.map_or((digits, 10), |digits| (digits, 16));
    let size = i64::from(u32::from_str_radix(digits, radix).ok()?);
    Some(if text.starts_with('-') { -size } else { size })
}
