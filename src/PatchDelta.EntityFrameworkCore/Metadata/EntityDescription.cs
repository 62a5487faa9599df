using System.ComponentModel.DataAnnotations.Schema;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.EntityFrameworkCore.Metadata;

/// <summary>An entity type of EF Core's model, in the terms that all stores share.</summary>
internal static class EntityDescription
{
    private const string Advice =
        "EF Core's model does not store it, so its value would be lost. "
        + "Map it in the model, or read it in your own handler";

    /// <param name="type">The entity type.</param>
    /// <param name="named">
    /// The members that the endpoint allows by name. A concurrency token among them is plain data.
    /// </param>
    public static StorageModel Of(IEntityType type, IReadOnlySet<string> named)
    {
        var members = new List<StoredMember>();
        var leftOut = new HashSet<string>();
        var filters = new QueryFilters(type);
        Add(MappedType.Of(type), []);
        return new StorageModel([.. members], KeysOf(type, members), leftOut) { NoColumnAdvice = Advice };

        void Add(MappedType owner, Member[] outer)
        {
            var navigations = MemberUses.NavigationsOf(owner.Type).Select(navigation => navigation.Name).ToList();
            foreach (
                var member in TypeModel
                    .Of(owner.Type.ClrType)
                    .Members.Where(m => m.HasStorage && !navigations.Contains(m.Name))
            )
            {
                var path = new MemberPath([.. outer, member]);
                switch (owner.Find(member.Name))
                {
                    case null:
                        leftOut.Add(path.Name);
                        break;
                    case { Inner: { } inner, IsCollection: false } when member.IsComplex:
                        Add(inner, path.Members);
                        break;
                    case var part:
                        members.Add(Describe(path, part, named.Contains(path.Name), filters.DependOn(path)));
                        break;
                }
            }
        }
    }

    /// <summary>An integer that PatchDelta raises, as on the SQL store.</summary>
    public static bool IsRaisedHere(MappedPart part) =>
        !part.IsFixed && part.Member?.Has<DeltaObjectVersionAttribute>() == true;

    /// <summary>None if a part of the key is no public property, so that no route can name it.</summary>
    private static StoredMember[] KeysOf(IEntityType type, List<StoredMember> members)
    {
        var key = type.FindPrimaryKey()?.Properties ?? [];
        StoredMember[] found =
        [
            .. key.SelectMany(property => members.Where(member => member.Path.Name == property.Name)),
        ];
        return found.Length == key.Count ? found : [];
    }

    private static StoredMember Describe(MemberPath path, MappedPart part, bool isNamed, bool isTenant)
    {
        var scalar = part.Property as IProperty;
        var isKey = scalar?.IsKey() == true;
        var isToken = scalar?.IsConcurrencyToken == true && (part.IsFixed || !isNamed);
        var isVersion = !isKey && (isToken || IsRaisedHere(part));
        var isMarkedGenerated =
            path.Last.Find<DatabaseGeneratedAttribute>() is
            { DatabaseGeneratedOption: not DatabaseGeneratedOption.None };
        return new StoredMember
        {
            Path = path,
            Same = part.Same,
            FromText = text => FromText(scalar, text),
            IsKey = isKey,
            IsVersion = isVersion,
            IsSetByApp = isVersion && !part.IsFixed && !IsRaisedHere(part),
            IsGenerated = part.IsFixed || isMarkedGenerated,
            NeedsName = isTenant,
            ComparesContent =
                part.Inner is not null
                || scalar?.IsPrimitiveCollection == true
                || scalar?.GetTypeMapping().Converter is not null
                || Scalars.Supports(path.Last.ValueType),
            CopyDocument = part.Inner is null ? null : value => value,
            CopyConverted = IsConvertedData(part) ? part.CopyColumn : null,
        };
    }

    /// <summary>An object of the app's, or a collection, that only its converter can take apart.</summary>
    private static bool IsConvertedData(MappedPart part)
    {
        if (part.Property is not IProperty scalar || scalar.GetTypeMapping().Converter is null)
        {
            return false;
        }

        var type = scalar.ClrType;
        var isData = !TypeModel.IsFrameworkType(type) || Collection.Of(type) is not null;
        return isData && type != typeof(byte[]) && part.CanChangeInPlace;
    }

    /// <summary>Reads a key as its column's type, and takes it through its converter.</summary>
    private static object? FromText(IProperty? key, string text)
    {
        if (
            key?.GetTypeMapping().Converter is not { } converter
            || Scalars.Create(converter.ProviderClrType, null) is not { } column
        )
        {
            return null;
        }

        try
        {
            return column.ReadBoxed(new Newtonsoft.Json.Linq.JValue(text), out var stored) is null
                ? converter.ConvertFromProvider(stored)
                : null;
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return null;
        }
    }
}
