namespace PatchDelta.Sql;

/// <summary>What an enum's column holds. A native enum column needs no setting, since it has its labels.</summary>
public enum EnumStorage
{
    /// <summary>The member's integer value.</summary>
    Number,

    /// <summary>The member's name, <c>OnHold</c>.</summary>
    Name,

    /// <summary>The member's name in snake case, <c>on_hold</c>.</summary>
    SnakeCaseName,

    /// <summary>The member's name in upper snake case, <c>ON_HOLD</c>.</summary>
    UpperSnakeCaseName,

    /// <summary>
    /// The label that <c>[PgName]</c>, <c>[EnumMember]</c> or <c>[JsonStringEnumMemberName]</c> gives the member, and
    /// else its name.
    /// </summary>
    DeclaredName,
}
