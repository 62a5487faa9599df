using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>What the app's mapping says of its types, without asking a database.</summary>
internal interface IStorageCatalog
{
    /// <summary>Whether a member of a type that is not built in is stored, which makes it something to patch.</summary>
    bool IsStored(Member member);

    StorageModel Describe(Type type);
}
