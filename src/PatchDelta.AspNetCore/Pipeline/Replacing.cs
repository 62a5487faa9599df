using PatchDelta.AspNetCore.Rows;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>Finds what a replacement must leave alone for this caller. Its policies are asked before the body is read.</summary>
internal static class Replacing
{
    public static async Task<Replacement> ForCallerAsync(PatchRun run, object entity)
    {
        var failed = new HashSet<string>();
        foreach (var policy in PoliciesOf(run.Plan.Row).Distinct())
        {
            if (!await Authorizing.MeetsAsync(run.Http, policy, entity).ConfigureAwait(false))
            {
                failed.Add(policy);
            }
        }

        var denied = DeniedIn(run.Plan.Row, failed, isDenied: false);
        return new Replacement(denied.ToLookup(member => member.Row, member => member.Path));
    }

    private static IEnumerable<string> PoliciesOf(RowPlan row) =>
        row
            .MemberPolicies.Select(member => member.Policy)
            .Concat(row.Collections.OfType<ChildrenPlan>().SelectMany(children => PoliciesOf(children.Row)));

    private static List<(RowPlan Row, JsonField[] Path)> DeniedIn(RowPlan row, HashSet<string> failed, bool isDenied)
    {
        var members = row.MemberPolicies.Where(member => failed.Contains(member.Policy));
        JsonField[][] paths = isDenied
            ?
            [
                [],
            ]
            : [.. members.Select(member => row.Entity.FieldsAlong(member.Member)!)];
        var denied = paths.Select(path => (row, path)).ToList();
        foreach (var children in row.Collections.OfType<ChildrenPlan>())
        {
            var areDenied = isDenied || Array.Exists(paths, path => path[0] == children.Field);
            denied.AddRange(DeniedIn(children.Row, failed, areDenied));
        }

        return denied;
    }
}
