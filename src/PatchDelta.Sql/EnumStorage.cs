namespace PatchDelta.Sql;

/// <summary>
/// Specifies how an enum is stored in its column. A column of a database enum type needs no setting, because its labels
/// are read from the database.
/// </summary>
public enum EnumStorage
{
    /// <summary>The member's integer value.</summary>
    Number,

    /// <summary>The member's name, such as <c>OnHold</c>.</summary>
    Name,

    /// <summary>The member's name in snake case, such as <c>on_hold</c>.</summary>
    SnakeCaseName,

    /// <summary>The member's name in upper snake case, such as <c>ON_HOLD</c>.</summary>
    UpperSnakeCaseName,

    /// <summary>
    /// The name that <c>[PgName]</c>, <c>[EnumMember]</c> or <c>[JsonStringEnumMemberName]</c> gives the member, or the
    /// member's own name if it has none of these attributes.
    /// </summary>
    DeclaredName,
}
