using PatchDelta.Sql.Codecs;

namespace PatchDelta.Sql.Mapping;

/// <summary>What to tell an app whose mapping and table disagree. Tests follow each remedy.</summary>
internal static class MappingMessages
{
    public static MappingIssue NoTable(TableMap map) =>
        new(
            $"The database has no table or view '{map.FullName}' for {map.Type.Name} that this user can access. "
                + "Create it and grant access, or give its name with [Table].",
            IsMismatch: true
        );

    public static MappingIssue NoColumn(TableMap map, ColumnMap column, ColumnFacts? lookAlike) =>
        new(
            lookAlike is null
                ? $"'{map.FullName}' has no column '{column.Name}' for '{column.Path.Name}'. Give the column's name with [Column], or mark the property [NotMapped]."
                : $"'{map.FullName}' has no column '{column.Name}' for '{column.Path.Name}', but it has '{lookAlike.Name}'. Give that name with [Column], or set options.Naming.",
            IsMismatch: true
        );

    public static MappingIssue Forbidden(string member, ColumnFacts column) =>
        new(
            $"The database's user may not read the column '{column.Name}' of '{member}'. Grant SELECT on it, or mark the member [NotMapped].",
            IsMismatch: true
        );

    public static MappingIssue Unsuited(ColumnMap column, ColumnFacts facts) =>
        new(
            $"'{column.Path.Name}' is stored as {NameOf(column.Codec)}, which the {facts.FullType} column '{facts.Name}' cannot hold. Change the property's type, or map it with Column(…).Convert(…) to the type that the column holds.",
            IsMismatch: true
        );

    public static MappingIssue Unreadable(TableMap map, ColumnMap column, ColumnValue? cell = null) =>
        new(
            cell?.Raw is UnreadableValueException cause
                ? $"'{column.Path.Name}' cannot be read, because the column '{column.Name}' of '{map.FullName}' holds {cause.Message}"
                : $"The column '{column.Name}' of '{map.FullName}' holds a value that cannot be read exactly as "
                    + $"{column.Path.Last.ValueType.Name} for '{column.Path.Name}'. "
                    + "Correct the row, change the property's type, or map it with Convert().",
            IsMismatch: false
        );

    public static MappingIssue NotStored(UnmappedMember member) =>
        new(
            $"'{member.Name}' has no column '{member.Column}', "
                + "so it is never loaded or saved and keeps its initial value. "
                + "Mark it [NotMapped] if that is intended, or give its column's name with [Column].",
            IsMismatch: false
        );

    public static MappingIssue NamedButNotStored(UnmappedMember member) =>
        new(
            $"'{member.Name}' is allowed, but has no column '{member.Column}', so its value would be lost. "
                + "Give its column's name with [Column], or mark it [NotMapped] and read it in your own handler.",
            IsMismatch: true
        );

    public static MappingIssue LeftOut(UnmappedMember member, ColumnValue? cell) =>
        new(
            cell?.Raw is UnreadableValueException cause
                ? $"Responses leave '{member.Name}' out and requests cannot send it, because the column '{member.Column}' holds {cause.Message}"
                : $"The column '{member.Column}' holds a value that cannot be read exactly as {member.ValueType.Name} "
                    + $"for '{member.Name}', so responses leave the member out and requests cannot send it. "
                    + (
                        member.Path is null
                            ? "Make it a public property of a type that the column holds, or mark it [NotMapped]."
                            : "Give its type a JSON converter to the value that the column holds, map it with Column(…).Convert(…), or mark it [NotMapped]."
                    ),
            IsMismatch: false
        );

    public static MappingIssue ReadOnly(UnmappedMember member, bool canBeNamed) =>
        new(
            $"'{member.Name}' is read from the column '{member.Column}', but AllowAll() does not make it writable. {HowToOpen(canBeNamed)} If it is meant to be read-only, name it in AllowAllExcept(…).",
            IsMismatch: false
        );

    public static MappingIssue OtherStyle(string member, EnumStyle style) =>
        new(
            $"The column of '{member}' stores enum names in a different style than options.Enums or AsEnum() "
                + "specifies. New values are written in the column's style. "
                + (
                    style.Setting is { } setting
                        ? $"Declare that style with Column(…).AsEnum(EnumStorage.{setting})."
                        : "Give each enum member its stored name with [EnumMember], "
                            + "and map the column with Column(…).AsEnum(EnumStorage.DeclaredName)."
                ),
            IsMismatch: false
        );

    public static MappingIssue Unlabelled(string member, string[] names) =>
        new(
            $"The column of '{member}' has no label for {string.Join(", ", names)}, so a patch that sends such a value fails. "
                + "Add the label to the column's type, or give the enum member an existing label with [EnumMember].",
            IsMismatch: false
        );

    public static MappingIssue Unnamed(string member, string[] labels) =>
        new(
            $"The enum of '{member}' has no member for the column's labels {string.Join(", ", labels.Select(l => $"'{l}'"))}, so a row that holds one cannot be read. "
                + "Add an enum member for each, or give an existing member the label with [EnumMember].",
            IsMismatch: false
        );

    public static MappingIssue CoarseTimestamp(ColumnMap column) =>
        new(
            $"The version '{column.Path.Name}' is a time in whole seconds, "
                + "so a conflicting change within the same second is not detected. "
                + "Give the column fractions of a second, or use an integer with [DeltaObjectVersion].",
            IsMismatch: false
        );

    public static MappingIssue Computed(ColumnMap column) =>
        new(
            $"The database computes the column '{column.Name}', so '{column.Path.Name}' cannot be written. Mark it [DatabaseGenerated(DatabaseGeneratedOption.Computed)].",
            IsMismatch: false
        );

    public static MappingIssue NoTransactions(TableMap map) =>
        new(
            $"The storage engine of '{map.FullName}' does not support transactions, "
                + "so its rows cannot be locked and a failed patch cannot be rolled back. "
                + "Convert the table with ALTER TABLE … ENGINE = InnoDB.",
            IsMismatch: true
        );

    public static MappingIssue GuidAsBytes(SelectedColumn column) =>
        new(
            $"The driver returns the column '{column.Name}' as bytes, "
                + "and PatchDelta cannot tell the byte order of the Guid. "
                + "Specify it with Column(…).Convert(…), or with MySqlConnector's GuidFormat.",
            IsMismatch: true
        );

    public static MappingIssue Backslashes() =>
        new(
            "The server and the driver disagree on what a backslash means, "
                + "so a value that contains one cannot be saved. "
                + "In the connection string, set NoBackslashEscapes to true if the server's sql_mode has "
                + "NO_BACKSLASH_ESCAPES, and to false if it does not.",
            IsMismatch: true
        );

    private static string NameOf(ColumnCodec codec) => codec is JsonCodec ? "JSON" : codec.StoredType.Name;

    private static string HowToOpen(bool canBeNamed) =>
        canBeNamed
            ? "To write it, name it in Allow(…)."
            : "To write it, mark it [DeltaObjectJson] if the column holds JSON or an array. "
                + "Otherwise, give its type a JSON converter and name it in Allow(…).";
}
