namespace PatchDelta.Sql.Codecs;

/// <summary>What a database says of one column. Of an array, it describes the items.</summary>
/// <param name="Name">As the database spells it.</param>
/// <param name="Type">The database's name for the type, with no length.</param>
/// <param name="Family">What the type holds.</param>
internal sealed record ColumnFacts(string Name, string Type, ColumnFamily Family)
{
    public bool IsArray { get; init; }

    public bool IsNullable { get; init; } = true;

    /// <summary>False if the database's user has no right to read it.</summary>
    public bool IsReadable { get; init; } = true;

    /// <summary>The database computes it, and refuses an UPDATE that sets it.</summary>
    public bool IsComputed { get; init; }

    /// <summary>The database numbers new rows in it.</summary>
    public bool IsIdentity { get; init; }

    /// <summary>An INSERT that leaves it out gives it a value.</summary>
    public bool HasDefault { get; init; }

    /// <summary>The most characters or bytes. Null where there is no limit.</summary>
    public int? Length { get; init; }

    /// <summary>How many digits a number has, and how many of them follow the point. Null where no limit is known.</summary>
    public (int Precision, int Scale)? Digits { get; init; }

    /// <summary>How many digits of a second a time keeps. Null where it keeps all, or for another type.</summary>
    public int? SecondDigits { get; init; }

    /// <summary>It fills a text up with spaces, which are then no part of the value.</summary>
    public bool IsPadded { get; init; }

    /// <summary>Those of a native enum or set.</summary>
    public string[]? Labels { get; init; }

    /// <summary>Each UPDATE sets it to the clock of the connection's time zone.</summary>
    public bool TakesLocalClock { get; init; }

    /// <summary>The driver escapes a backslash in one way, and the server reads it in another.</summary>
    public bool MisreadsBackslashes { get; init; }

    /// <summary>Some of the values in an enum's column, which show how its names are spelled.</summary>
    public string[] Samples { get; init; } = [];

    public bool IsNumber => Family is ColumnFamily.Integer or ColumnFamily.Decimal or ColumnFamily.Float;

    public bool IsMoment => Family is ColumnFamily.Clock or ColumnFamily.Instant or ColumnFamily.WithOffset;

    public bool MayHoldText => Family is ColumnFamily.Text or ColumnFamily.Any;

    public string FullType => IsArray ? Type + "[]" : Type;

    /// <summary>The samples aside, which are data.</summary>
    public bool DescribesSame(ColumnFacts other) =>
        Labels.AsSpan().SequenceEqual(other.Labels)
        && this with { Labels = other.Labels, Samples = other.Samples } == other;
}
