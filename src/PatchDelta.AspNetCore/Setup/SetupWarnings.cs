using System.ComponentModel.DataAnnotations;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Stores.NoDatabase;
using PatchDelta.AspNetCore.Stores.Sql;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Finds what works, but probably not as the app means it to.</summary>
internal static class SetupWarnings
{
    public static IEnumerable<string> For(PatchPlan plan) =>
        [
            .. UncheckedTokens(plan),
            .. DocumentWarnings.For(plan),
            .. HiddenWarnings.For(plan),
            .. MetadataWarnings.For(plan),
        ];

    /// <summary>The attribute is also put on ordinary members, so it cannot be taken for a version.</summary>
    private static IEnumerable<string> UncheckedTokens(PatchPlan plan) =>
        plan
            .Store.Model.Members.Where(_ => plan.Store is SqlStore or NoDatabaseStore)
            .Where(member => member.IsAssignable && member.Path.Last.Has<ConcurrencyCheckAttribute>())
            .Select(member =>
                $"'{member.Path.Name}' has [ConcurrencyCheck], but PatchDelta neither compares nor increments it. "
                + "If it is the row's version, add [DeltaObjectVersion], or [Timestamp] if the database changes it."
            );
}
