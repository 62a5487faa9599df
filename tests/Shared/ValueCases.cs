using System.Runtime.Serialization;

namespace PatchDelta.Tests;

public enum Status
{
    Draft,
    Open,
    Closed,

    [EnumMember(Value = "on-hold")]
    OnHold,
}

[Flags]
public enum Rights
{
    None = 0,
    Read = 1,
    Write = 2,
}

public sealed class Box<T>
{
    public int Id { get; set; }

    public T Value { get; set; } = default!;
}

/// <summary>The result of a value that does not convert.</summary>
public sealed record Refused(string Code);

/// <summary>The conversion table. The engine's tests and the endpoint's both run it.</summary>
internal static class ValueCases
{
    private static readonly Refused Type = new("invalid_type"),
        Format = new("invalid_format"),
        Range = new("out_of_range"),
        Ambiguous = new("ambiguous"),
        Undefined = new("undefined_value");
    private static readonly DateTime Ten = new(2024, 3, 5, 10, 0, 0);
    private static readonly Guid Uuid = new("3f2504e0-4f89-41d3-9a0c-0305e82c3301");

    public static readonly (Type Type, string Json, object? Expected)[] All =
    [
        .. Of<int>(12, "12", "12.0", "1.2e1", "'12'", "' 12 '", "'+12'", "120e-1"),
        .. Of<int>(Format, "7.4", "'fifty'", "'0x10'", "'1.500'", "1e-40", "'1 2'", "'١٢'", "''"),
        .. Of<int>(Type, "true", "[1]", "{}"),
        .. Of<int>(Range, "2147483648", "-2147483649", "1e30", "1e999999999", "1e99999999999999999999"),
        .. Of<int>(Ambiguous, "'1,500'"),
        .. Of<int>(1234567, "'1,234,567'", "'1.234.567'", "'1 234 567'", "'12,34,567'"),
        .. Of<int>(new Refused("null_not_allowed"), "null"),
        .. Of<int?>(null, "null"),
        .. Of<int?>(Format, "''"),
        .. Of<byte>(Range, "300", "-1"),
        .. Of<byte>((byte)255, "255"),
        .. Of<sbyte>((sbyte)-128, "-128"),
        .. Of<short>(Range, "32768"),
        .. Of<ushort>((ushort)65535, "65535"),
        .. Of<uint>(uint.MaxValue, "4294967295"),
        .. Of<long>(9007199254740993, "9007199254740993", "'9007199254740993'", "9007199254740993.0"),
        .. Of<long>(Range, "9223372036854775808"),
        .. Of<ulong>(ulong.MaxValue, "18446744073709551615"),
        .. Of<ulong>(Range, "18446744073709551616", "-1"),
        .. Of<decimal>(9876543210.123456789m, "9876543210.123456789"),
        .. Of<decimal>(20.00m, "'20.00'", "20.00"),
        .. Of<decimal>(1.500m, "'1.500'"),
        .. Of<decimal>(decimal.MaxValue, "79228162514264337593543950335"),
        .. Of<decimal>(
            Range,
            "1e30",
            "1e-40",
            "79228162514264337593543950336",
            "0.12345678901234567890123456789",
            "9.9999999999999999999999999999"
        ),
        .. Of<decimal>(Ambiguous, "'1,500'", "'-12,345'"),
        .. Of<decimal>(1.5m, "'1,5'"),
        .. Of<decimal>(0.500m, "'0,500'"),
        .. Of<decimal>(1234.56m, "'1.234,56'", "'1,234.56'", "'1 234,56'", "'1\u00A0234,56'"),
        .. Of<decimal>(Format, "'1,23,4'", "'1.2.3'", "'$5'", "'5%'", "'1,'"),
        .. Of<double>(12.5, "12.5", "'12,5'"),
        .. Of<double>(1e300, "1e300"),
        .. Of<double>(0.1 + 0.2, "0.30000000000000004"),
        .. Of<double>(Range, "1e400", "1e-400"),
        .. Of<double>(Format, "'NaN'", "'Infinity'"),
        .. Of<float>(Range, "1e400", "1e39"),
        .. Of<float>(0.1f, "0.1"),
        .. Of<bool>(true, "true", "'true'", "'TRUE'"),
        .. Of<bool>(Type, "1"),
        .. Of<bool>(Format, "'yes'"),
        .. new[] { "2024-03-05T00:00:00", "2024-03-05T00:00:00.000+02:00", "  a ", "", "007", "😀" }.SelectMany(text =>
            Of<string>(text, $"'{text}'")
        ),
        (typeof(string), "\"'; DROP TABLE x;--\"", "'; DROP TABLE x;--"),
        .. Of<string>("123", "123"),
        .. Of<string>("1.50", "1.50"),
        .. Of<string>("1e3", "1e3"),
        .. Of<string>(Type, "true", "{'a':1}", "['a']"),
        .. Of<char>('a', "'a'"),
        .. Of<char>(Format, "'ab'", "''", "'😀'"),
        .. Of<Status>(Status.Open, "'Open'", "'open'", "'OPEN'"),
        .. Of<Status>(Status.OnHold, "'on-hold'", "'OnHold'"),
        .. Of<Status>(Status.Closed, "2", "'2'"),
        .. Of<Status>(Undefined, "'Nope'", "42", "'42'", "'Open, Closed'", "-1", "4294967297", "1.5", "''"),
        .. Of<Status>(Type, "true", "[1]"),
        .. Of<Rights>(Rights.Read | Rights.Write, "'Read, Write'", "3", "'write,read'"),
        .. Of<Rights>(Undefined, "4", "7", "'Read, Nope'", "'Read,'", "-1"),
        .. Of<DateTime>(
            new DateTime(1979, 12, 8),
            "'1979-12-08'",
            "'December 8, 1979'",
            "'8 Dec 1979'",
            "'1979/12/08'",
            "'Dec 8th, 1979'",
            "'Saturday, December 8, 1979'",
            "'08-DEC-1979'",
            "'december 8 1979'",
            "'December  8,1979'",
            "'8 December, 1979'",
            "'8. Dec 1979'",
            "'Sat 8th Dec 1979'",
            "'1979 December 8'",
            "'1979-Dec-08'",
            "'1979. 12. 8'",
            "'19791208'"
        ),
        .. Of<DateTime>(Ten, "'2024-03-05 10:00'", "'March 5, 2024 10:00 AM'", "'2024-03-05T10:00:00.000000000'"),
        .. Of<DateTime>(Ten, "'March 5, 2024, at 10 a.m.'", "'5 Mar 2024t10:00:00,0'"),
        .. Of<DateTime>(Ten.AddTicks(1234567), "'2024-03-05T10:00:00.1234567'"),
        .. Of<DateTime>(
            DateTime.SpecifyKind(Ten.AddMilliseconds(678), DateTimeKind.Utc),
            "'2024-03-05T10:00:00.678Z'",
            "'2024-03-05T12:00:00.678+02:00'",
            "'2024-03-05 06:30:00.678 -0330'",
            "'5 March 2024 11:00:00.678 GMT+01'"
        ),
        .. Of<DateTime>(DateTime.SpecifyKind(Ten, DateTimeKind.Utc), "'Tue, 05 Mar 2024 10:00:00 GMT'"),
        .. Of<DateTime>(new DateTime(2020, 12, 25), "'25/12/2020'", "'12/25/2020'", "'25.12.2020'"),
        .. Of<DateTime>(new DateTime(2020, 3, 3), "'03/03/2020'"),
        .. Of<DateTime>(Ambiguous, "'01/02/2020'", "'12/25/20'", "'01.02.2020 10:00'", "'8 Dec 79'"),
        .. Of<DateTime>(
            Format,
            "'December 8'",
            "'10:00'",
            "'2023-02-29'",
            "'long ago'",
            "''",
            "'December 1979'",
            "'2024-03'",
            "'2024-03-05T24:00:00'",
            "'13/13/2020'",
            "'Monday, December 8, 1979'",
            "'Saturday December 8, 1979'",
            "'Decem 8, 1979'",
            "'December 8, 979'",
            "'February 29, 1979'",
            "'8. Dec, 1979'",
            "'1979-December-08'",
            "'12/25-1979'",
            "'12/25/19790'",
            "'0000-12-08'",
            "'December 8, 1979 10'",
            "'December 8, 1979 10:00 +01:60'"
        ),
        .. Of<DateTime>(Range, "'2024-03-05T10:00:00.123456789'", "'0001-01-01T00:00:00+02:00'"),
        .. Of<DateTime>(Type, "1709632800"),
        .. Of<DateTimeOffset>(new DateTimeOffset(Ten, new TimeSpan(5, 30, 0)), "'2024-03-05T10:00:00+05:30'"),
        .. Of<DateTimeOffset>(Ambiguous, "'2024-03-05T10:00:00'", "'2024-03-05'"),
        .. Of<DateTimeOffset>(Range, "'2024-03-05T10:00:00+15:00'"),
        .. Of<DateOnly>(
            new DateOnly(2025, 2, 3),
            "'2025-02-03'",
            "'2025-02-03T00:00:00Z'",
            "'2025-02-03T00:00:00+09:00'"
        ),
        .. Of<DateOnly>(Format, "'2025-02-03T00:00:01Z'"),
        .. Of<TimeOnly>(new TimeOnly(9, 30), "'09:30'", "'9:30 am'"),
        .. Of<TimeOnly>(new TimeOnly(9, 30, 15, 250), "'09:30:15.25'"),
        .. Of<TimeOnly>(new TimeOnly(21, 30), "'9:30 PM'"),
        .. Of<TimeOnly>(new TimeOnly(0, 30), "'12:30 AM'"),
        .. Of<TimeOnly>(Format, "'24:00'", "'13:00 PM'", "'9'", "'09:30Z'"),
        .. Of<TimeSpan>(new TimeSpan(1, 30, 0), "'01:30:00'", "'PT1H30M'", "'PT1.5H'", "'P0Y0M0DT90M'"),
        .. Of<TimeSpan>(new TimeSpan(1, 2, 3, 4), "'1.02:03:04'"),
        .. Of<TimeSpan>(TimeSpan.FromHours(26), "'26:00:00'", "'P1DT2H'"),
        .. Of<TimeSpan>(TimeSpan.MinValue, "'-10675199.02:48:05.4775808'"),
        .. Of<TimeSpan>(Ambiguous, "5", "'5'", "'P1M'"),
        .. Of<TimeSpan>(Range, "'10675200.00:00:00'", "'PT0.00000001S'"),
        .. Of<TimeSpan>(Format, "'P'", "'1:60:00'", "'soon'"),
        .. Of<Guid>(Uuid, $"'{Uuid}'", $"'{Uuid:N}'", $"'{Uuid:B}'".ToUpperInvariant()),
        .. Of<Guid>(Format, "'bad'", "'0x2504e0-4f89-41d3-9a0c-0305e82c3301'"),
        .. Of<byte[]>(new byte[] { 1, 2, 255 }, "'AQL/'"),
        .. Of<byte[]>(Format, "'not base64!'", "'AQL'", "'A=L/'", "'some text'"),
    ];

    /// <summary>Also by what <c>Equals</c> leaves out: a date's kind, an offset, a decimal's scale.</summary>
    public static void AssertExact(object? expected, object? actual)
    {
        Assert.Equal(expected, actual);
        Assert.Equal(Detail(expected), Detail(actual));

        static object? Detail(object? value) =>
            value switch
            {
                DateTime time => time.Kind,
                DateTimeOffset time => time.Offset,
                decimal number => number.Scale,
                _ => null,
            };
    }

    private static IEnumerable<(Type, string, object?)> Of<T>(object? expected, params string[] json) =>
        json.Select(text => (typeof(T), text.Replace('\'', '"'), expected));
}
