using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>What the app said of one collection with <c>Children</c> or <c>Links</c>.</summary>
internal sealed record CollectionSettings(MemberPath Member, bool IsLinks)
{
    /// <summary>The allow-list, the references and the collections of its items.</summary>
    public EndpointSettings Item { get; } = new();

    public bool AllowsAdd { get; set; }

    public bool AllowsRemove { get; set; }

    /// <summary>The call as the app wrote it, for messages.</summary>
    public override string ToString() => $"{(IsLinks ? "Links" : "Children")}(x => x.{Member.Name})";
}

/// <summary>What the app said of one foreign key, or of one collection's new links, with <c>Reference</c>.</summary>
internal sealed record ReferenceSettings(MemberPath Member, Type Target, Func<object, HttpContext, bool>? Condition)
{
    /// <summary>The call as the app wrote it, for messages.</summary>
    public override string ToString() => $"Reference<{Target.Name}>(x => x.{Member.Name})";
}
