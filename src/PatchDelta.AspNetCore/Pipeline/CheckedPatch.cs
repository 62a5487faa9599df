using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>A patch that has passed every check, on an entity that is still locked.</summary>
internal sealed record CheckedPatch(PatchRun Run, LoadedEntity Loaded, ChangeSet Changes);
