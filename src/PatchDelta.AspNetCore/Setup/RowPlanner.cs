using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Rows;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Validation;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Plans what clients may do to the endpoint's entity, and to each kind of child below it.</summary>
/// <param name="runtime">The host's.</param>
/// <param name="store">The entity's store.</param>
/// <param name="catalog">Knows which members are navigations.</param>
/// <param name="scopes">The stored entity's members that are scopes.</param>
/// <param name="setupErrors">Where mistakes go.</param>
internal sealed class RowPlanner(
    PatchRuntime runtime,
    EntityStore store,
    IStorageCatalog catalog,
    MemberPath[] scopes,
    List<string> setupErrors
)
{
    public PatchRuntime Runtime => runtime;

    public EntityStore Store => store;

    public IStorageCatalog Catalog => catalog;

    public MemberPath[] Scopes => scopes;

    public List<string> SetupErrors => setupErrors;

    public List<string> Warnings { get; } = [];

    public RowPlan Plan(RowSetup row)
    {
        var collections = row
            .Settings.Collections.Select(c => PlanCollection(row, c))
            .OfType<CollectionPlan>()
            .ToArray();
        var access = AllowListOf(row, row.Skipped, isForNewRow: false).Build(row.Settings);
        var references = new ReferencePlanner(this, row);
        var plan = new RowPlan
        {
            Entity = row.Shown,
            Storage = row.Storage,
            Loaded = row.IsDto ? Array.ConvertAll(collections, collection => collection.Shown) : row.Collections,
            Access = access,
            Fixed = row.Fixed,
            MemberPolicies = [.. PlanMemberPolicies(row.Settings)],
            Versions = VersionsOf(row),
            Validator = new EntityValidator(
                row.Shown,
                Array.ConvertAll(collections, collection => collection.Field),
                runtime.Translator
            ),
            Collections = collections,
            References = references.PlanForeignKeys(),
        };
        Warnings.AddRange(references.Warnings(access));
        return plan;
    }

    /// <summary>A new row's has the same mistakes as a stored one's, so it does not report them again.</summary>
    public AllowList AllowListOf(RowSetup row, IEnumerable<JsonField> skipped, bool isForNewRow) =>
        new(row.Shown, row.Storage, store.Saves, row.Fixed, catalog, isForNewRow ? [] : setupErrors)
        {
            Skipped = [.. skipped],
            IsForNewRow = isForNewRow,
            Collections =
            [
                .. row.Settings.Collections.Select(c => row.Shown.FieldsAlong(c.Member)?[0]).OfType<JsonField>(),
            ],
        };

    private static JsonField[][] VersionsOf(RowSetup row) =>
        [
            .. row
                .Storage.Members.Where(member => member.IsVersion)
                .Select(member => member.Path.Name)
                .Union(row.NestedVersions)
                .Select(row.Shown.FieldsAlong)
                .OfType<JsonField[]>()
                .Where(fields => !fields.Any(field => field.IsHidden)),
        ];

    // The allow-list reports a member that is no property.
    private static IEnumerable<MemberPolicy> PlanMemberPolicies(EndpointSettings settings)
    {
        foreach (var (policy, member) in settings.MemberPolicies)
        {
            if (MemberPath.From(member) is { } path)
            {
                yield return new MemberPolicy(policy, path);
            }
        }
    }

    /// <summary>Null for one with a mistake, which has been reported.</summary>
    private CollectionPlan? PlanCollection(RowSetup owner, CollectionSettings settings)
    {
        var name = CollectionRequests.StoredNameOf(owner.Settings, settings.Member);
        if (Array.Find(owner.Collections, known => known.IsNamed && known.Name == name) is not { } stored)
        {
            return null;
        }

        var field = owner.Shown.FieldsAlong(settings.Member)![0];
        var property = owner.IsDto ? CollectionProperty.Of(field.Member!) : stored.Property;
        if (field.IsHidden || property is null)
        {
            var cause = field.IsHidden
                ? "is hidden from JSON. Remove what hides it"
                : "cannot be set. Give it a setter";
            setupErrors.Add($"{settings} names a collection that {cause}.");
            return null;
        }

        var collection = new CollectionSetup(settings, field, property, stored, owner);
        return settings.IsLinks
            ? new LinksPlanner(this, collection).Plan()
            : new ChildrenPlanner(this, collection).Plan();
    }
}
