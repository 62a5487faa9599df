namespace PatchDelta.Sql;

/// <summary>What an enum's column holds.</summary>
public enum EnumStorage
{
    /// <summary>The member's integer value.</summary>
    Number,

    /// <summary>The member's name, <c>OnHold</c>, for text and native enum columns.</summary>
    Name,

    /// <summary>The member's name in snake case, <c>on_hold</c>, for text and native enum columns.</summary>
    SnakeCaseName,
}
