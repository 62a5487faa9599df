using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>What a mapping makes of a member.</summary>
internal enum MemberUse
{
    /// <summary>Nothing. It can be patched if its type is built in, or has a converter or a mark.</summary>
    Unknown,

    /// <summary>It is stored, so it can be patched whatever its type.</summary>
    Stored,

    /// <summary>It is a part of a nested object that no change would reach, such as that object's key.</summary>
    ReadOnly,

    /// <summary>It leads to other entities. It is shown, and never looked into.</summary>
    Navigation,
}

/// <summary>What the app's mapping says of its types, without asking a database.</summary>
internal interface IStorageCatalog
{
    MemberUse UseOf(Member member);

    StorageModel Describe(Type type);

    /// <summary>Whether an endpoint patches the type as a DTO, all of whose members then count for its tag.</summary>
    bool IsView(Type type) => false;
}
